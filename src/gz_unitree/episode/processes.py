"""The processes in which episodes run. One that has played an episode can be kept for the next."""

import contextlib
import shutil
import threading
from collections.abc import Iterator

from gz_unitree.episode.job import EPISODE_FOLDER, Job
from gz_unitree.system.supervisor import Cancelled, Supervisor, WorkerFault

_WIND_DOWN = 10.0  # wall-clock s for the program and the engine to end by themselves


class EpisodeProcess(Supervisor):
    def __init__(self) -> None:
        super().__init__()
        self.folder = self.scratch / EPISODE_FOLDER
        self.job: Job | None = None  # the latest
        self.is_ready = False  # for another

    def play(self, job: Job) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        if self.job:
            self.channel.send(job.model_dump(exclude_none=True))
        else:
            passed = job.request.debugging.descriptors if job.request.debugging else ()
            self.begin("gz_unitree.episode.worker", job.model_dump(exclude_none=True), pass_fds=passed)
        self.job, self.is_ready = job, False

    def wind_down(self, cancel: threading.Event) -> None:
        """After the last status. Once it returns, nothing is left of the program but its template."""
        try:
            self.is_ready = self.receive(_WIND_DOWN, cancel) == "ready"
        except (Cancelled, WorkerFault):
            self.kill()


class EpisodeProcesses:
    """Any thread may borrow one."""

    def __init__(self) -> None:
        self.are_kept = False
        self._idle: list[EpisodeProcess] = []
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def playing(self, job: Job) -> Iterator[EpisodeProcess]:
        process = self._take(job) or EpisodeProcess()
        with contextlib.ExitStack() as clean_up:
            clean_up.push(process)
            process.play(job.model_copy(update={"stays": self.are_kept and not job.request.realtime}))
            yield process
            with self._lock:
                if process.is_ready and self.are_kept:
                    self._idle.append(process)
                    clean_up.pop_all()

    def end_idle(self) -> None:
        with self._lock, contextlib.ExitStack() as clean_up:
            while self._idle:
                clean_up.push(self._idle.pop())

    def _take(self, job: Job) -> EpisodeProcess | None:
        """One that has the engine open, or else the one that has waited longest."""
        while True:
            with self._lock:
                if not self._idle:
                    return None
                fitting = (p for p in self._idle if p.job and p.job.request.engine == job.request.engine)
                self._idle.remove(process := next(fitting, self._idle[0]))
            if process.wait(0) is None:
                return process
            process.__exit__()
