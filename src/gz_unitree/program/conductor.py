"""The program's simulated clock. See native/shared_clock.h for how a waiting thread is woken."""

import ctypes
import functools
import mmap
import os
from ctypes import c_int64, c_size_t, c_void_p
from pathlib import Path

from gz_unitree import native
from gz_unitree.core.units import SECOND

CLOCK_VARIABLE = "GZ_UNITREE_CLOCK"
WAIT_TIMED, WAIT_SPIN, WAIT_START = 1, 2, 3


@functools.cache
def conductor_library() -> ctypes.CDLL:
    library = ctypes.CDLL(str(native.library("conductor")))
    library.shared_size.restype = c_size_t
    for name in ("next_deadline", "wake_next", "last_woken", "socket_timeouts", "take_receipt"):
        getattr(library, name).argtypes = [c_void_p]
    for name in ("set_date", "set_shortest_wait", "set_time", "set_template_socket", "is_waiting", "settle"):
        getattr(library, name).argtypes = [c_void_p, c_int64]
    library.set_computing.argtypes = [c_void_p, c_int64, c_void_p, c_size_t]
    library.next_deadline.restype = library.wake_next.restype = library.take_receipt.restype = c_int64
    return library


class DebuggingState(ctypes.Structure):
    """The first part of the shared memory."""

    _fields_ = (
        ("stop_at", c_int64),
        *(
            (name, ctypes.c_int)
            for name in ("is_on", "stop_thread", "last_writer", "threads_held", "prompts")
        ),
    )


class Conductor:
    """Times are nanoseconds since the program's start."""

    def __init__(self, path: Path, date: int, shortest_sleep: float) -> None:
        """`date` is in whole seconds since 1970, so that differences of dates round alike in every run."""
        path.unlink(missing_ok=True)  # an earlier program may still have it mapped
        self.date, self.now = date, 0
        self._library = library = conductor_library()
        with path.open("x+b") as file:
            os.posix_fallocate(
                file.fileno(), 0, library.shared_size()
            )  # a full disk shows now, not as SIGBUS
            self._memory = mmap.mmap(file.fileno(), 0)
        self._shared = ctypes.addressof(ctypes.c_char.from_buffer(self._memory))
        self.debugging = DebuggingState.from_buffer(self._memory)
        library.set_shortest_wait(self._shared, round(shortest_sleep * SECOND))
        library.set_date(self._shared, date * SECOND)

    def make_template(self, descriptor: int) -> None:
        """The program is to stop once it has loaded, and to wait on that socket."""
        self._library.set_template_socket(self._shared, descriptor)

    def move_to(self, now: int) -> None:
        self.now = now
        self._library.set_time(self._shared, now)

    def set_computing(self, compute_time: int, sender: int, others: list[int]) -> None:
        """The threads whose cycles take that time: the one that sends the commands, or 0, and others."""
        threads = (ctypes.c_uint32 * (1 + len(others)))(sender, *others)
        self._library.set_computing(self._shared, compute_time, threads, len(threads))

    def next_deadline(self) -> int:
        """NEVER if no thread waits for a time."""
        deadline: int = self._library.next_deadline(self._shared)
        return deadline

    def wake_next(self) -> tuple[int, int]:
        """Wake the first thread that is due. Returns its number and its kind of wait, or zeros."""
        woken: int = self._library.wake_next(self._shared)
        return divmod(woken, 4)

    def last_woken(self) -> int:
        """That thread's id."""
        return int(self._library.last_woken(self._shared))

    def saw_socket_timeouts(self) -> bool:
        return bool(self._library.socket_timeouts(self._shared))

    def is_waiting(self, tid: int) -> bool:
        """Whether the thread waits for a simulated time."""
        return bool(self._library.is_waiting(self._shared, tid))

    def take_receipts(self) -> set[int]:
        """The inodes of the pipes and sockets that have delivered data since the last call."""
        return set(iter(functools.partial(self._library.take_receipt, self._shared), 0))
