"""Continuous integration for Unitree robot policies. The names below are the whole public API."""

import importlib
from typing import TYPE_CHECKING

from gz_unitree.core.errors import GzUnitreeError, InputError, RunError

if TYPE_CHECKING:
    from gz_unitree.api import preflight, run, sweep
    from gz_unitree.evaluate.inspection import Trajectory, load_trajectory
    from gz_unitree.report.compare import Comparison, compare
    from gz_unitree.results.read import load_report
    from gz_unitree.results.report import Report, RunResult

__all__ = [
    "Comparison",
    "GzUnitreeError",
    "InputError",
    "Report",
    "RunError",
    "RunResult",
    "Trajectory",
    "compare",
    "load_report",
    "load_trajectory",
    "preflight",
    "run",
    "sweep",
]

# Imported on first use: an episode's process must enter its private network before NumPy loads.
_MODULES = {
    "preflight": "api",
    "run": "api",
    "sweep": "api",
    "compare": "report.compare",
    "Comparison": "report.compare",
    "Report": "results.report",
    "RunResult": "results.report",
    "load_report": "results.read",
    "Trajectory": "evaluate.inspection",
    "load_trajectory": "evaluate.inspection",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
