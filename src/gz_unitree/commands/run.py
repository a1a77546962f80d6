"""Carries out a plan: in each engine an episode, its verdict and its video; then the report."""

import shutil
import threading
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from gz_unitree.commands.plan import Plan
from gz_unitree.core.errors import InputError
from gz_unitree.episode.divergence import verified
from gz_unitree.episode.job import Request
from gz_unitree.episode.run import run_episode, saved
from gz_unitree.evaluate.judge import judge
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import TRAJECTORY_FILE, result_folder
from gz_unitree.results.report import Report, RunResult
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.system.processes import cores
from gz_unitree.video.make import make_video


class Observer:
    """Is told how the work goes, from any thread. This one does nothing with it."""

    def progress(self, task: str, fraction: float) -> None: ...

    def ended(self, task: str) -> None: ...

    def judged(self, result: RunResult) -> None: ...


def run_plan(
    plan: Plan,
    out: Path,
    *,
    video: bool = True,
    verify: bool = False,
    jobs: int | None = None,
    observer: Observer | None = None,
    cancel: threading.Event | None = None,
) -> Report:
    """`jobs` episodes or videos at a time. Once `cancel` is set, the work ends and the report says so."""
    if verify and plan.realtime:
        raise InputError("--verify needs simulated time: with --realtime no two runs are alike")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is less than 1")
    # With one engine more than cores, the last would run while the other cores idle.
    odd_one = plan.engines[0] if not jobs and len(plan.engines) == cores() + 1 else None
    jobs = jobs or cores()
    with (
        result_folder(out) as staging,
        ThreadPoolExecutor(jobs) as pool,
        ThreadPoolExecutor(1) as spare,
        ThreadPoolExecutor(jobs) as video_pool,
    ):
        # With the odd one no episode waits for a turn, so a video need not queue behind them.
        videos = video_pool if odd_one else pool
        work = _Work(plan, staging, verify, video, observer or Observer(), cancel or threading.Event())
        finished: dict[str, Future[RunResult]] = {}

        try:
            # Real time needs the machine to itself, and only confinement keeps two robots apart.
            together = jobs > 1 and len(plan.engines) > 1 and not (plan.realtime or plan.allow_network)
            # All are queued before any video, so that a job that is cut short has its verdicts.
            episodes = [
                (spare if engine == odd_one else pool).submit(work.judged_among_others, engine)
                for engine in plan.engines
                if together
            ]
            for result in filter(None, (episode.result() for episode in as_completed(episodes))):
                work.observer.judged(result)
                finished[result.engine] = videos.submit(work.filmed, result)
            alone = []
            for engine in (engine for engine in plan.engines if engine not in finished):
                alone.append(work.judged(engine, f"{engine} alone" if together else engine))
                work.observer.judged(alone[-1])
            finished |= {result.engine: videos.submit(work.filmed, result) for result in alone}
            results = [finished[engine].result() for engine in plan.engines]
        except BaseException:
            work.cancel.set()
            raise
        return write_report(plan.report(results), staging)


@dataclass(frozen=True)
class _Work:
    plan: Plan
    staging: Path
    verify: bool
    video: bool
    observer: Observer
    cancel: threading.Event

    def judged(self, engine: str, task: str) -> RunResult:
        return self._judged(self.plan.request(engine), task)[0]

    def judged_among_others(self, engine: str) -> RunResult | None:
        """None if it must be confirmed alone: copies of a program may fight over a file or a device."""
        request = self.plan.request(engine).model_copy(update={"list_files": True})
        result, trajectory = self._judged(request, engine)
        is_sure = result.passed and not trajectory.episode.conduct.rereads
        return result if is_sure or self.cancel.is_set() else None

    def filmed(self, result: RunResult) -> RunResult:
        if not self.video:
            return result
        folder, task = self.staging / result.folder, f"{result.engine} video"
        progress = partial(self.observer.progress, task)
        made = make_video(folder / TRAJECTORY_FILE, folder / "video.mp4", progress, self.cancel)
        self.observer.ended(task)
        return result.model_copy(update={"video": made})

    def _judged(self, request: Request, task: str) -> tuple[RunResult, Trajectory]:
        out = self.staging / request.engine
        trajectory = self._episode(request, out, task)
        if self.verify and trajectory.episode.ending.verdict != "error":
            again = partial(self._episode, out=out / "again", task=f"{task} again")
            trajectory = saved(verified(trajectory, request, again), out)
            shutil.rmtree(out / "again", ignore_errors=True)
        return judge(trajectory).model_copy(update={"folder": request.engine}), trajectory

    def _episode(self, request: Request, out: Path, task: str) -> Trajectory:
        self.observer.progress(task, 0)
        duration = request.scenario.duration
        trajectory = run_episode(
            request, out, lambda seconds: self.observer.progress(task, seconds / duration), self.cancel
        )
        self.observer.ended(task)
        return trajectory
