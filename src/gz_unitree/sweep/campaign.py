"""Carries out the runs of a sweep, in parallel, and takes up those that an earlier attempt finished."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

from gz_unitree.episode.request import Request
from gz_unitree.errors import GzUnitreeError, RunError
from gz_unitree.report.model import Margin, RunResult
from gz_unitree.report.words import counted
from gz_unitree.sweep.margins import find_margin
from gz_unitree.sweep.program import changed_files
from gz_unitree.sweep.store import Store
from gz_unitree.sweep.tasks import Point, Search, most_runs
from gz_unitree.sweep.workers import Workers

LEAST_RUNS_FOR_A_TRIAL = 8  # with fewer, on-wake would not win back the run that it costs
FALSE_STARTS = 3  # runs without a command, and none with one, after which the rest are not tried

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Listener:
    say: Callable[[str], None] = lambda _: None
    ran: Callable[[RunResult, int], None] = lambda _, __: None  # with the number of runs finished


@dataclass
class Campaign:
    request: Request  # whose engine and conditions each run replaces
    store: Store
    workers: Workers
    cancel: threading.Event
    listener: Listener
    on_wake: bool = False
    fault: GzUnitreeError | None = None  # what stopped it, such as a full disk
    _done: dict[str, RunResult] = field(default_factory=dict)
    _inputs: dict[str, str] | None = None  # until the first run has shown which of them the program writes
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def resume(self, inputs: dict[str, str]) -> None:
        """Take up the store's runs, if the program is still the one that made them."""
        done = self.store.finished()
        objection = self._objection(list(done.values())[-1]) if done else None
        if self.cancel.is_set():
            return
        if objection:
            self.listener.say(
                f"Starting afresh, though {counted(len(done), 'run')} had finished: {objection}."
            )
            self.store.forget()
        elif done:
            self.listener.say(f"Resuming: {counted(len(done), 'run')} had finished.")
            self._done = done
            return
        self._inputs = inputs

    def _objection(self, latest: RunResult) -> str | None:
        if changed := changed_files(self.store.inputs):
            return f"{changed[0]} has changed"
        # No list of files sees every change: a package, a variable, a file elsewhere. The motion does.
        return None if self._repeats(latest) else "the program no longer repeats them"

    def require_one_version(self) -> None:
        """After an edit while the sweep ran: drop its runs, unless the first of them still repeats."""
        if self._done and not self._repeats(next(iter(self._done.values()))) and not self.cancel.is_set():
            self.store.forget()
            self._stop(RunError("the program changed while it ran, so its runs are of two versions"))

    def _repeats(self, run: RunResult) -> bool:
        if self.request.realtime:
            return True  # no two such runs are alike, so the files are all there is to go by
        again = self._episode(Point(run.engine, {**run.conditions, "seed": run.seed}), "trial", on_wake=False)
        if again and again.verdict == "error":
            self._stop(RunError(again.reason))
        return again is not None and again.fingerprint == run.fingerprint

    def try_on_wake(self, tasks: Sequence[Point | Search]) -> None:
        """Send states only when the program wakes, if a run both ways has the same fingerprint."""
        scenario = self.request.scenario
        points = [task for task in tasks if isinstance(task, Point) and task.engine == tasks[0].engine]
        if (
            not points
            or most_runs(tasks) - len(self._done) < LEAST_RUNS_FOR_A_TRIAL
            or self.request.realtime
            or scenario.state_rate == "on-wake"
            or scenario.checks.max_compute_load is not None  # fewer states would flatter it
        ):
            return
        # Noise and latency are what could tell the two apart.
        point = max(points, key=lambda p: [bool(p.settings.get(name)) for name in ("noise", "latency")])
        ways = [lambda: self.run(point), lambda: self._episode(point, "trial", on_wake=True)]
        usual, quick = self.in_parallel(lambda way: way(), ways)
        if usual and quick and usual.cause == quick.cause == "completed" and usual.commands:
            self.on_wake = usual.fingerprint == quick.fingerprint
        if self.on_wake:
            self.listener.say(
                'A trial gave the same fingerprint with state_rate = "on-wake", so the rest use it.'
            )

    def carry_out(self, tasks: Sequence[Point | Search]) -> tuple[list[RunResult], list[Margin]]:
        def do(task: Point | Search) -> RunResult | Margin | None:
            return self.run(task) if isinstance(task, Point) else find_margin(task, self.run)

        results = self.in_parallel(do, tasks)
        return [r for r in results if isinstance(r, RunResult)], [r for r in results if isinstance(r, Margin)]

    def in_parallel(self, do: Callable[[T], R], items: Iterable[T], jobs: int | None = None) -> list[R]:
        with ThreadPoolExecutor(jobs or self.workers.count) as pool:
            try:
                return list(pool.map(do, items))
            except BaseException:
                self.cancel.set()
                raise

    def run(self, point: Point) -> RunResult | None:
        if point.folder in self._done:
            return self._done[point.folder]
        result = self._episode(point, point.folder, self.on_wake)
        if result is None:
            return None
        with self._lock:
            self._done[point.folder] = result
            try:
                self._keep(result)
            except GzUnitreeError as error:
                self._stop(error)
            self.listener.ran(result, len(self._done))
            if len(self._done) >= FALSE_STARTS and not any(run.commands for run in self._done.values()):
                self.cancel.set()
        return result

    def _keep(self, result: RunResult) -> None:
        # A run that broke or never began is tried again next time.
        if result.verdict == "error" or not result.commands:
            return
        if self._inputs is not None:
            written = set(changed_files(self._inputs))
            self.store.inputs = {path: digest for path, digest in self._inputs.items() if path not in written}
            self._inputs = None
        self.store.keep(result)

    def _episode(self, point: Point, folder: str, on_wake: bool) -> RunResult | None:
        if self.cancel.is_set():
            return None
        scenario = point.scenario(self.request.scenario)
        if on_wake:
            scenario = scenario.model_copy(update={"state_rate": "on-wake"})
        request = self.request.model_copy(update={"scenario": scenario, "engine": point.engine})
        try:
            result = self.workers.run(request, self.store.fresh(folder), self.cancel)
        except GzUnitreeError as error:
            self._stop(error)
            return None
        return result and result.model_copy(update={"folder": folder})

    def _stop(self, fault: GzUnitreeError) -> None:
        self.fault = self.fault or fault
        self.cancel.set()
