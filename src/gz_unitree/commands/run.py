"""Carries out plans: for each scenario and engine an episode, its verdict and its video; then the report."""

import contextlib
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import Literal

from gz_unitree.commands.executor import Executor
from gz_unitree.commands.parting import with_partings
from gz_unitree.commands.plan import Plan, report_of
from gz_unitree.core.errors import InputError
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import file_word, result_folder
from gz_unitree.results.report import Report, RunResult


class Observer:
    """Is told how the work goes, from any thread. This one does nothing with it."""

    def progress(self, task: str, fraction: float) -> None: ...

    def ended(self, task: str) -> None: ...

    def judged(self, result: RunResult, name: str) -> None: ...


def run_plans(
    plans: Sequence[Plan],
    out: Path,
    *,
    video: bool | Literal["all"] = True,
    verify: bool = False,
    jobs: int | None = None,
    observer: Observer | None = None,
    cancel: threading.Event | None = None,
) -> Report:
    """`jobs` episodes or videos at a time. Once `cancel` is set, the work ends and the report says so.

    Of a suite, only each scenario's first engine and the runs that did not pass are filmed, or else "all".
    """
    realtime, wanted = plans[0].realtime, [(plan, engine) for plan in plans for engine in plan.engines]
    if verify and realtime:
        raise InputError("--verify needs simulated time: with --realtime no two runs are alike")
    executor, watcher = Executor(1 if realtime else jobs, cancel), observer or Observer()
    # With one engine more than cores, the last would run while the other cores idle.
    has_odd_one = not (jobs or realtime) and len(wanted) == executor.jobs + 1
    cameras = threading.Semaphore(executor.jobs)
    sampled = {plan.name: plan.engines[0] for plan in plans if plan.in_suite and video != "all"}

    def judged(plan: Plan, engine: str) -> tuple[RunResult, str]:
        task = f"{plan.name} in {engine}" if plan.in_suite else engine
        folder = f"runs/{file_word(plan.name)}_{engine}" if plan.in_suite else engine
        watcher.progress(task, 0)
        outcome = executor.run(
            plan.request(engine), staging / folder, partial(watcher.progress, task), verify=verify
        )
        watcher.ended(task)
        return outcome.result.model_copy(update={"folder": folder}), task

    def filmed(result: RunResult, task: str) -> RunResult:
        if video and (not result.passed or sampled.get(result.scenario_name) in (None, result.engine)):
            with cameras:
                result = executor.filmed(result, staging, partial(watcher.progress, f"{task} video"))
            watcher.ended(f"{task} video")
        return result

    def explained(plan: Plan, runs: list[RunResult]) -> list[RunResult]:
        # By the wall clock two runs differ in any case, and the physics need not be why.
        return runs if realtime else with_partings(plan.scenario, runs, staging, executor)

    is_repetitive = len(wanted) > executor.jobs + has_odd_one and not verify
    with (
        result_folder(out) as staging,
        executor.kept_warm(len(wanted)) if is_repetitive else contextlib.nullcontext(),
        ThreadPoolExecutor(executor.jobs + has_odd_one) as pool,
    ):
        finished: dict[tuple[str, str], Future[RunResult]] = {}
        try:
            # All are queued before any video, so that a job that is cut short has its verdicts.
            for episode in as_completed([pool.submit(judged, *each) for each in wanted]):
                result, task = episode.result()
                watcher.judged(result, task)
                finished[result.scenario_name, result.engine] = pool.submit(filmed, result, task)
            runs = {
                plan.name: explained(plan, [finished[plan.name, each].result() for each in plan.engines])
                for plan in plans
            }
        except BaseException:
            executor.cancel.set()
            raise
        return write_report(report_of({plan.name: plan.report(runs[plan.name]) for plan in plans}), staging)
