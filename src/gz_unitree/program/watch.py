"""Tells when every thread of the program, and every DDS thread of ours, is asleep."""

import contextlib
import ctypes
import os
import resource
import time
from collections.abc import Callable
from ctypes import POINTER, c_int, c_int64

from gz_unitree.program import tasks
from gz_unitree.program.conductor import conductor_library

_SETTLED, _STILL_BUSY = 0, 2
_PATIENCE = 20_000_000  # ns in one call
_PR_SET_TIMERSLACK = 29


class _Watch(ctypes.Structure):
    """See native/conductor/settle.c."""

    _fields_ = (
        ("threads", POINTER(c_int)),  # two descriptors for each
        ("thread_count", c_int),
        ("cpu_clocks", POINTER(c_int)),
        ("clock_count", c_int),
        ("program_clock_count", c_int),
        ("load_file", c_int),
        ("cores", c_int),
        ("newest", c_int64),
        ("program_cpu", c_int64),
        ("all_cpu", c_int64),
        ("expected", c_int64),
    )


class Watch:
    def __init__(self, processes: Callable[[], list[int]]) -> None:
        self.threads: list[tuple[int, int]] = []  # the program's, as (pid, tid)
        self.was_busy = False  # whether the last `settle` ran out of patience
        self._processes = processes
        self._newcomers: list[tuple[int, int]] = []
        self._last_look: tuple[float, dict[tuple[int, int], tuple[float, float]]] = (0.0, {})
        self._files: dict[tuple[int, int], tuple[int, int]] = {}
        self._watch = _Watch(
            load_file=os.open("/proc/loadavg", os.O_RDONLY), cores=len(os.sched_getaffinity(0))
        )
        self._address = ctypes.addressof(self._watch)
        self._settle = conductor_library().settle
        ctypes.CDLL(None).prctl(_PR_SET_TIMERSLACK, 1000, 0, 0, 0)  # the default 50 us would double each nap
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # two for each thread
        self.find_threads()

    @property
    def program_cpu(self) -> int:
        """Nanoseconds that the program's living processes had used when they last settled."""
        used: int = self._watch.program_cpu
        return used

    def close(self) -> None:
        for descriptor in {self._watch.load_file}.union(*self._files.values()) - {-1}:
            os.close(descriptor)

    def expect_work(self, nanoseconds: int) -> None:
        """For the next `settle`. It changes only how often that looks."""
        self._watch.expected = min(nanoseconds, _PATIENCE)

    def settle(self) -> bool:
        """Wait a little for all to be asleep. False if some still are not."""
        outcome = self._settle(self._address, _PATIENCE)
        self.was_busy = outcome == _STILL_BUSY
        if outcome == _SETTLED or self.was_busy:
            return not self.was_busy
        # Some process on the machine has started a thread. If it was one of these, it may have done its work
        # and ended while we looked, so nothing may have moved meanwhile either.
        used = self._watch.all_cpu
        if (
            not self.find_threads()
            and self._settle(self._address, 0) != _STILL_BUSY
            and self._watch.all_cpu == used
        ):
            return True
        self._watch.newest = 0
        return False

    def has_new_dds_threads(self) -> bool:
        """Since the last call. Ask at rest: a thread names itself only once it has had a core."""
        newcomers, self._newcomers = self._newcomers, []
        return any(tasks.is_dds_thread(pid, tid) for pid, tid in newcomers)

    def starvation(self) -> float:
        """The wall-clock seconds since the last call in which the program wanted a core and had none."""
        began, before = self._last_look
        now = {thread: tasks.seconds_with_and_without_a_core(*thread) for thread in self.threads}
        self._last_look = time.monotonic(), now
        gains = [
            (ran - before[thread][0], waited - before[thread][1])
            for thread, (ran, waited) in now.items()
            if thread in before
        ]
        idle = time.monotonic() - began - sum(ran for ran, _ in gains)  # its own threads are no excuse
        return max(0.0, min(idle, max((waited for _, waited in gains), default=0.0)))

    def find_threads(self) -> bool:
        """True if they have changed."""
        us, pids = os.getpid(), self._processes()
        ours = [tid for tid in tasks.threads(us) if tid != us]
        self.threads = [(pid, tid) for pid in pids for tid in tasks.threads(pid)]
        wanted = {*self.threads, *((us, tid) for tid in ours)}
        if wanted == self._files.keys():
            return False
        for gone in self._files.keys() - wanted:
            for descriptor in set(self._files.pop(gone)) - {-1}:
                os.close(descriptor)
        for pid, tid in wanted - self._files.keys():
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                self._files[pid, tid] = _open_thread(f"/proc/{pid}/task/{tid}")
                if pid != us:
                    self._newcomers.append((pid, tid))
        # The kernel's ids for the CPU clocks of a process and of a thread.
        clocks = [~pid << 3 | 2 for pid in pids] + [~tid << 3 | 6 for tid in ours]
        watch = self._watch
        files = [descriptor for pair in self._files.values() for descriptor in pair]
        watch.threads, watch.thread_count = (c_int * len(files))(*files), len(self._files)
        watch.cpu_clocks, watch.clock_count = (c_int * len(clocks))(*clocks), len(clocks)
        watch.program_clock_count = len(pids)
        return True


def _open_thread(folder: str) -> tuple[int, int]:
    stat = os.open(f"{folder}/stat", os.O_RDONLY)
    try:
        return stat, os.open(f"{folder}/syscall", os.O_RDONLY)
    except OSError:
        return stat, -1
