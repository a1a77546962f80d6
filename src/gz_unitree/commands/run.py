"""Carries out a plan: in each engine an episode, its verdict and its video; then the report."""

import shutil
import threading
from functools import partial
from pathlib import Path

from gz_unitree.commands.plan import Plan
from gz_unitree.core.errors import InputError
from gz_unitree.episode.divergence import verified
from gz_unitree.episode.run import run_episode, saved
from gz_unitree.evaluate.judge import judge
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import TRAJECTORY_FILE, result_folder
from gz_unitree.results.report import Report, RunResult
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.make import make_video


class Observer:
    """Is told how the work goes. This one does nothing with it."""

    def progress(self, task: str, fraction: float) -> None: ...

    def judged(self, result: RunResult) -> None: ...


def run_plan(
    plan: Plan,
    out: Path,
    *,
    video: bool = True,
    verify: bool = False,
    observer: Observer | None = None,
    cancel: threading.Event | None = None,
) -> Report:
    """Once `cancel` is set, the work ends and the report says so."""
    if verify and plan.realtime:
        raise InputError("--verify needs simulated time: with --realtime no two runs are alike")
    observer = observer or Observer()
    results = []
    with result_folder(out) as staging:
        for engine in plan.engines:
            trajectory = _episode(plan, engine, staging / engine, engine, observer, cancel)
            if verify and trajectory.episode.ending.verdict != "error":
                again = _episode(plan, engine, staging / "again", f"{engine} again", observer, cancel)
                shutil.rmtree(staging / "again", ignore_errors=True)
                trajectory = saved(verified(trajectory, again), staging / engine)
            results.append(judge(trajectory).model_copy(update={"folder": engine}))
            observer.judged(results[-1])
        # Last, so that a job that is cancelled for taking too long has its verdicts.
        for index, result in enumerate(results if video else ()):
            folder, progress = staging / result.folder, partial(observer.progress, f"{result.engine} video")
            made = make_video(folder / TRAJECTORY_FILE, folder / "video.mp4", progress, cancel)
            results[index] = result.model_copy(update={"video": made})
        report = write_report(plan.report(results), staging)
    return report


def _episode(
    plan: Plan, engine: str, out: Path, task: str, observer: Observer, cancel: threading.Event | None
) -> Trajectory:
    observer.progress(task, 0)
    return run_episode(
        plan.request(engine),
        out,
        lambda seconds: observer.progress(task, seconds / plan.scenario.duration),
        cancel,
    )
