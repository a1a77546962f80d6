"""The runs that a page shows in full, each followed by its base if it has one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gz_unitree.report.curves import Curves, curves_of
from gz_unitree.report.joints import joint_curves
from gz_unitree.report.log import packed_log
from gz_unitree.report.poses import stored_motion
from gz_unitree.results.log import timed_log
from gz_unitree.results.report import RunResult
from gz_unitree.results.swap import BASE_VIDEO_FILE


@dataclass(frozen=True)
class Base:
    """An earlier result that is laid over a later one."""

    label: str = ""
    folder: Path = Path()
    runs: Mapping[str, RunResult] = field(default_factory=dict)  # by the folder of the later run


@dataclass(frozen=True)
class Shown:
    """Those with a default are None if the trajectory is lost."""

    run: RunResult
    name: str
    style: str  # the class that gives it its colour
    video: str | None  # relative to the page
    curves: Curves | None = None
    joints: dict[str, Any] | None = None
    log: str | None = None
    start_up: float | None = None  # s that the program's clocks ran before time zero


def shown_runs(run: RunResult, name: str, place: int, folder: Path, base: Base) -> list[Shown]:
    video = f"{run.folder}/{run.video.file}" if run.video and run.video.file else None
    shown = [_shown(run, name, f"run{place}", video, folder)]
    if before := base.runs.get(run.folder):
        video = f"{run.folder}/{BASE_VIDEO_FILE}"
        video = video if (folder / video).exists() else None
        shown.append(_shown(before, f"{name}, {base.label}", f"base{place}", video, base.folder))
    return shown


def _shown(run: RunResult, name: str, style: str, video: str | None, folder: Path) -> Shown:
    if not (trajectory := stored_motion(folder, run)):
        return Shown(run, name, style, video)
    log = packed_log(timed_log(trajectory, folder / run.folder))
    curves, joints = curves_of(trajectory), joint_curves(trajectory)
    return Shown(run, name, style, video, curves, joints, log, trajectory.episode.facts.start_up)
