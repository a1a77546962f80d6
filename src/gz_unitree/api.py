"""`gz-unitree run`, `sweep` and `preflight` as functions."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from gz_unitree.commands.plan import Plan, make_plans
from gz_unitree.commands.preflight.runner import run_preflight, usual_scenario
from gz_unitree.commands.run import run_plans
from gz_unitree.commands.sweep.runner import run_sweep
from gz_unitree.commands.sweep.tasks import parse_shard, prepared
from gz_unitree.core.errors import InputError
from gz_unitree.results.report import Report
from gz_unitree.scenario.reader import as_tables
from gz_unitree.system.temporary import TemporaryFolder

StrPath = str | os.PathLike[str]
Scenarios = StrPath | Sequence[StrPath] | None


def run(
    command: Sequence[StrPath],
    scenario: Scenarios = None,
    *,
    engines: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    out: StrPath | None = None,
    video: bool | Literal["all"] = True,
    cwd: StrPath = ".",
    realtime: bool = False,
    verify: bool = False,
    allow_network: bool = False,
    jobs: int | None = None,
) -> Report:
    """Run `command` in `cwd` against the simulated robot, and return the report.

    `scenario` is a file, a folder of them, or a list of either. `settings` override the scenario's keys and
    conditions, as `--set` does. The result folder is written to `out`; without one nothing is kept and no
    video is made. Bad input raises InputError. A policy that fails raises nothing: see `Report.passed` and
    `Report.reason`.
    """
    plans = _plans(command, scenario, engines, settings, cwd, realtime=realtime, allow_network=allow_network)
    with _folder(out) as folder:
        return run_plans(plans, folder, video=out is not None and video, verify=verify, jobs=jobs)


def sweep(
    command: Sequence[StrPath],
    scenario: Scenarios = None,
    *,
    engines: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    out: StrPath | None = None,
    video: bool = True,
    cwd: StrPath = ".",
    realtime: bool = False,
    allow_network: bool = False,
    jobs: int | None = None,
    shard: str | None = None,
    cluster: str | None = None,
) -> Report:
    """As `run`, in every condition of the scenario's [sweep]. The same call with the same `out` resumes."""
    plans = _plans(command, scenario, engines, settings, cwd, realtime=realtime, allow_network=allow_network)
    plans = [prepared(plan, as_tables((settings or {}).items())) for plan in plans]
    part = None if shard is None else parse_shard(shard)
    with _folder(out) as folder:
        return run_sweep(
            plans, folder, jobs=jobs, shard=part, cluster=cluster, video=video and out is not None
        )


def preflight(
    command: Sequence[StrPath],
    scenario: StrPath | None = None,
    *,
    engines: Sequence[str] = ("mujoco",),
    settings: Mapping[str, Any] | None = None,
    out: StrPath | None = None,
    video: bool = True,
    cwd: StrPath = ".",
    allow_network: bool = False,
    jobs: int | None = None,
    shard: str | None = None,
    cluster: str | None = None,
) -> Report:
    """Try the hazards of a real robot: see `Report.preflight`. The default is gz-unitree.toml in `cwd`."""
    plans = _plans(
        command, scenario or usual_scenario(Path(cwd)), engines, settings, cwd, allow_network=allow_network
    )
    part = None if shard is None else parse_shard(shard)
    with _folder(out) as folder:
        return run_preflight(
            plans, folder, jobs=jobs, shard=part, cluster=cluster, video=video and out is not None
        )


def _plans(
    command: Sequence[StrPath],
    scenario: Scenarios,
    engines: Sequence[str] | None,
    settings: Mapping[str, Any] | None,
    cwd: StrPath,
    **options: bool,
) -> list[Plan]:
    if isinstance(command, str | os.PathLike):
        raise InputError('the command is a list of words, such as ["python", "deploy.py", "lo"]')
    paths = [scenario] if isinstance(scenario, str | os.PathLike) else scenario
    if paths is not None and not paths:
        raise InputError("the list of scenarios is empty")
    changes = {**(settings or {}), **({} if engines is None else {"engines": engines})}
    words = [os.fspath(word) for word in command]
    return make_plans([Path(path) for path in paths or ()], words, changes, folder=Path(cwd), **options)


def _folder(out: StrPath | None) -> contextlib.AbstractContextManager[Path]:
    return TemporaryFolder() if out is None else contextlib.nullcontext(Path(out))
