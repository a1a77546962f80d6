"""What the measurements share: the programs, the scenario, and timed runs."""

import contextlib
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import psutil
from support.native_programs import cpp_walker
from support.places import OLD_CYCLONE, POLICIES, PROGRAMS, WALK

import gz_unitree
from gz_unitree.engines.registry import ENGINES, why_missing

HEADING = "| Measure | Against | Ratio | Target | Holds | Measured |\n|---|---|---|---|---|---|"
SDK_WALKER = ["env", f"PYTHONPATH={OLD_CYCLONE}", sys.executable, f"{PROGRAMS}/sdk_walker.py", str(POLICIES)]


@dataclass(frozen=True)
class Row:
    measure: str
    against: str
    ratio: float
    target: float
    at_most: bool = False
    detail: str = ""

    def __str__(self) -> str:
        holds = self.ratio <= self.target if self.at_most else self.ratio >= self.target
        target = f"{'at most' if self.at_most else 'at least'} {self.target:g}"
        cells = (
            self.measure,
            self.against,
            f"{self.ratio:.3g}",
            target,
            "yes" if holds else "no",
            self.detail,
        )
        return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak of our processes together, without the program


class Bench:
    def __init__(self, folder: Path) -> None:
        if not POLICIES.is_dir():
            sys.exit(f"Unitree's policies are not in {POLICIES}.")
        self.folder = folder
        self.engines = [engine for engine in ENGINES if not why_missing(engine)]

    @cached_property
    def cpp_walker(self) -> list[str]:
        return list(cpp_walker(self.folder))

    def episode(
        self, command: list[str], engine: str = "mujoco", *, realtime: bool = False, **settings: Any
    ) -> tuple[gz_unitree.RunResult, Path]:
        """The result, which has passed, and its folder."""
        out = self.folder / "episode"
        report = gz_unitree.run(
            command, WALK, engines=[engine], settings=settings, out=out, video=False, realtime=realtime
        )
        if not report.passed:
            sys.exit(f"A run did not pass: {report.reason}")
        return report.runs[0], out / engine

    def command(self, *arguments: str | Path, cores: int | None = None) -> Usage:
        """Times `gz-unitree ARGUMENTS`."""
        allowed = ",".join(map(str, psutil.Process().cpu_affinity()[:cores]))
        return timed(["taskset", "-c", allowed, sys.executable, "-m", "gz_unitree", *arguments], self.folder)


def timed(words: Sequence[str | Path], folder: Path) -> Usage:
    began, peak, used = time.perf_counter(), 0, _children_cpu()
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.returncode is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.25)
            with contextlib.suppress(psutil.Error):
                family = [root := psutil.Process(process.pid), *root.children(recursive=True)]
                ours = [each for each in family if "GZ_UNITREE_CLOCK" not in each.environ()]
                peak = max(peak, sum(each.memory_info().rss for each in ours))
    if process.returncode:
        sys.exit(f"{shlex.join(map(str, words))} exited with status {process.returncode}.")
    return Usage(time.perf_counter() - began, _children_cpu() - used, peak / 1e6)


def _children_cpu() -> float:
    return (times := os.times()).children_user + times.children_system
