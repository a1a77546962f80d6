"""Carries out runs, side by side where that is safe. Every command that runs a program does so here."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from gz_unitree.commands.own_checks.asking import with_answers
from gz_unitree.commands.warm_starts import Played, WarmStarts
from gz_unitree.core.errors import InputError
from gz_unitree.episode.divergence import verified
from gz_unitree.episode.job import Request
from gz_unitree.episode.processes import EpisodeProcesses
from gz_unitree.episode.run import Direct, directed_episode, run_episode, saved
from gz_unitree.evaluate.judge import judge
from gz_unitree.program.digests import input_digests, program_digest
from gz_unitree.program.files import UsedFiles
from gz_unitree.report.run_result import result_of
from gz_unitree.results.folder import TRAJECTORY_FILE
from gz_unitree.results.report import Attempt, RunResult
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.simulation.control_detector import replayed
from gz_unitree.system.processes import cores
from gz_unitree.system.temporary import TemporaryFolder
from gz_unitree.video.make import make_video

_MOST_DISTURBED = 4  # runs made again alone, after which running all of them alone is quicker
_RUNS_TO_FORK = 5  # for each job. With fewer, the check against a cold start costs more than forks save

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[float], None]  # takes the share that is done


class Outcome(NamedTuple):
    result: RunResult
    trajectory: Trajectory


@dataclass(eq=False)
class _Copy:
    """The program in one episode."""

    alone: bool
    listing: Path
    beside: list["_Copy"] = field(default_factory=list)  # those that ran at some time while it did
    used: UsedFiles | None = None  # once it has ended

    def files(self) -> UsedFiles:
        return self.used or UsedFiles.listed_in(self.listing)


class Executor:
    """Any thread may call its methods. Once `cancel` is set, the runs end as interrupted."""

    def __init__(self, jobs: int | None = None, cancel: threading.Event | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs: {jobs} is less than 1")
        self.jobs, self.cancel = jobs or cores(), cancel or threading.Event()
        self._turns = threading.Condition()
        self._running: list[_Copy] = []
        self._waiting_alone = self._disturbed = 0
        self._is_confined = False  # as a run has shown
        self._processes = EpisodeProcesses()
        self._warm_starts: WarmStarts | None = None

    @contextlib.contextmanager
    def kept_warm(self, runs: int = 0, say: Callable[[str], None] = lambda _: None) -> Iterator[None]:
        """In this block, runs reuse the processes of earlier ones. `runs` is about each program's count."""
        self._processes.are_kept = True
        self._warm_starts = WarmStarts(say) if runs >= _RUNS_TO_FORK * self.jobs else None
        try:
            yield
        finally:
            self._processes.are_kept, self._warm_starts = False, None
            self._processes.end_idle()

    def map(self, do: Callable[[T], R], items: Iterable[T], jobs: int | None = None) -> list[R]:
        with ThreadPoolExecutor(jobs or self.jobs) as pool:
            try:
                return list(pool.map(do, items))
            except BaseException:
                self.cancel.set()
                raise

    def run(
        self,
        request: Request,
        out: Path | None = None,
        progress: Progress | None = None,
        *,
        verify: bool = False,
    ) -> Outcome:
        """With `out`, its trajectory and its log are kept there."""
        with TemporaryFolder() as scratch:
            play = partial(self._attempted, out=out or scratch, scratch=scratch, progress=progress)
            again = partial(play, out=scratch)
            warm = None if verify else self._warm_starts
            trajectory, request, _ = warm.played(request, play, again) if warm else play(request)
            if verify and trajectory.episode.ending.verdict != "error":
                trajectory = verified(trajectory, request, lambda changed: again(changed).trajectory)
        trajectory = with_answers(
            trajectory, Path(request.folder), allow_network=request.allow_network, cancel=self.cancel
        )
        trajectory = saved(trajectory, out) if out else trajectory
        named = {"scenario_name": request.scenario_name, "argument": request.argument}
        inputs = input_digests(trajectory.episode.facts.read_files, Path(request.folder))
        result = result_of(trajectory).model_copy(update=named | {"program": program_digest(inputs)})
        return Outcome(result, trajectory)

    def directed(self, request: Request) -> contextlib.AbstractContextManager[Direct]:
        """An episode that goes on as it is told. The caller runs nothing beside it."""
        return directed_episode(request, self.cancel, self._processes)

    def filmed(self, result: RunResult, root: Path, progress: Progress | None = None) -> RunResult:
        self._processes.end_idle()  # a video needs their memory
        folder = root / result.folder
        video = make_video(folder / TRAJECTORY_FILE, folder / "video.mp4", progress, self.cancel)
        return result.model_copy(update={"video": video})

    def _attempted(self, request: Request, out: Path, scratch: Path, progress: Progress | None) -> Played:
        """A run is made again only on evidence that it had no fair chance."""
        # Only confinement keeps two robots apart.
        alone = self._disturbed >= _MOST_DISTURBED or (request.allow_network and not self._is_confined)
        earlier: list[Attempt] = []
        while True:
            with self._turn(copy := _Copy(alone, scratch / "files")):
                listed = request.model_copy(update={"file_list": str(copy.listing)})
                trajectory = run_episode(listed, out, progress, self.cancel, self._processes)
            episode = trajectory.episode
            earlier += episode.attempts
            self._is_confined = episode.isolation in ("namespace", "filter")
            if self.cancel.is_set() or episode.ending.verdict == "error":
                break
            if shared := self._shared_file(copy, trajectory, request.folder):
                evidence, subject, alone = "shared_file", shared, True
                self._disturbed += 1
            elif (
                request.scenario.gamepad is None and episode.facts.sought_device and _never_began(trajectory)
            ):
                evidence, subject, request = (
                    "gamepad",
                    episode.facts.sought_device,
                    request.with_keys(gamepad=True),
                )
            else:
                break
            earlier.append(Attempt(evidence=evidence, subject=subject, **dict(result_of(trajectory))))
        return Played(trajectory.amended(attempts=tuple(earlier)), request, copy.files().left_behind())

    def _shared_file(self, copy: _Copy, trajectory: Trajectory, folder: str) -> str | None:
        with self._turns:
            own, others, copy.beside = copy.files(), [other.files() for other in copy.beside], []
        shared = {path for other in others for path in own.taken_from(other, folder)}
        contested = {path for other in others for path in own.contested_with(other)}
        if (
            contested and judge(trajectory).ending.verdict == "fail"
        ):  # a file that is only written moves no robot
            shared |= contested
        return min(shared, default=None)

    @contextlib.contextmanager
    def _turn(self, copy: _Copy) -> Iterator[None]:
        def is_free() -> bool:
            if copy.alone:
                return not self._running
            return not (self._waiting_alone or any(other.alone for other in self._running))

        with contextlib.suppress(OSError):  # a full disk is the episode's to report
            copy.listing.write_bytes(b"")
        with self._turns:
            self._waiting_alone += copy.alone
            self._turns.wait_for(is_free)
            self._waiting_alone -= copy.alone
            for other in self._running:
                other.beside.append(copy)
            copy.beside += self._running
            self._running.append(copy)
        try:
            yield
        finally:
            with self._turns:
                self._running.remove(copy)
                copy.used = copy.files()
                self._turns.notify_all()


def _never_began(trajectory: Trajectory) -> bool:
    """The program failed, or never sent anything but poses."""
    failed = trajectory.episode.ending.verdict == "fail"
    return failed or all(kind != "control" for _, kind in replayed(trajectory))
