"""A program that has loaded and is stopped before its first socket, thread or sleep, to be forked for runs.

native/clock/template.c is the other end.
"""

import contextlib
import fcntl
import os
import signal
import socket
import stat
import struct
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from gz_unitree.program import tasks
from gz_unitree.program.files import UsedFiles
from gz_unitree.program.launch import Launch, Surroundings
from gz_unitree.program.watch import Watch

_FIRST_SPARE_DESCRIPTOR = 200  # so that the program's own are numbered as in a cold start
_SHAREABLE = ("/dev/null", "/dev/urandom", "/dev/random")
_PID = struct.Struct("i")
_FORK_SECONDS = 30.0


class NotForkable(Exception):
    """Its text completes "it ...", as in "is several processes"."""


class Copy:
    """A child of this process, which adopts orphans."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._status: int | None = None

    def poll(self) -> int | None:
        if self._status is None and (ended := os.waitpid(self.pid, os.WNOHANG))[0]:
            self._status = os.waitstatus_to_exitcode(ended[1])
        return self._status


class Template:
    def __init__(self, launch: Launch, patience: float, still_working: Callable[[], object]) -> None:
        """Starts the program. Raises NotForkable. `patience` is in seconds of the wall clock."""
        self.launch = launch
        # Not the date of any cold start so far, so that the check against one shows whether it matters.
        self.date = launch.date_now() + (launch.date is None)
        log, file_list = launch.scratch / "template.log", launch.scratch / "template.files"
        file_list.write_bytes(b"")
        self._socket, theirs = socket.socketpair()
        self._others = set(tasks.children(os.getpid()))
        with Surroundings(launch, log, file_list, self.date) as around:
            keyboard = around.keyboard
            typed, settings = keyboard.unread, keyboard.settings
            with (
                theirs,
                socket.socket(
                    fileno=fcntl.fcntl(theirs, fcntl.F_DUPFD_CLOEXEC, _FIRST_SPARE_DESCRIPTOR)
                ) as passed,
            ):
                assert around.conductor
                around.conductor.make_template(descriptor := passed.fileno())
                self._process = around.start([descriptor])
            self.pid = self._process.pid
            try:
                self._await_stop(around, time.monotonic() + patience, still_working)
                used = UsedFiles.listed_in(file_list)
                self._require_own_state(used, {0, 1, 2, descriptor}, (keyboard.name, str(log.resolve())))
                if keyboard.settings != settings:
                    raise NotForkable("sets up its keyboard while it loads")
            except NotForkable:
                tasks.end_children(but=self._others)
                self.close()
                raise
            self._taken = typed - keyboard.unread
        self._printed, self._listed = log.read_bytes(), file_list.read_bytes()
        own = str(launch.scratch.resolve())  # where each run makes its files anew
        self._versions = _versions(path for path in used.read - used.written if not path.startswith(own))

    @property
    def is_current(self) -> bool:
        """Whether it lives, and every file that it has read is as it was."""
        return self._process.poll() is None and _versions(self._versions) == self._versions

    def fork(self, around: Surroundings) -> Copy:
        """`around` is left as the program's own start would have left it."""
        os.write(around.log.descriptor, self._printed)
        around.keyboard.take_back(self._taken)
        if around.file_list:
            with around.file_list.open("ab") as file:
                file.write(self._listed)
        streams = around.keyboard.streams
        self._socket.settimeout(_FORK_SECONDS)
        socket.send_fds(self._socket, [b"!"], [streams["stdin"], streams["stdout"]])
        copy, _ = self._heard(), self._heard()  # the second once the copy is our child
        if copy <= 0:
            raise OSError("the program could not be forked")
        # Until then its processes are not told from ours.
        while os.getsid(copy) != copy and tasks.state(copy, copy) != "Z":
            os.sched_yield()
        return Copy(copy)

    def close(self) -> None:
        self._socket.close()
        self._process.send_signal(signal.SIGKILL)
        self._process.wait()

    def _heard(self) -> int:
        data = self._socket.recv(_PID.size)
        return int(_PID.unpack(data)[0]) if data else 0

    def _processes(self) -> list[int]:
        return tasks.with_descendants(set(tasks.children(os.getpid())) - self._others)

    def _await_stop(self, around: Surroundings, limit: float, still_working: Callable[[], object]) -> None:
        with contextlib.closing(Watch(self._processes)) as watch:
            while not watch.settle() or around.keyboard.drain():
                around.keyboard.drain()
                around.log.limit_size()
                still_working()
                if time.monotonic() > limit:
                    raise NotForkable("takes too long to load")
        if self._processes() != [self.pid] or len(tasks.threads(self.pid)) > 1:
            raise NotForkable("is several processes")
        self._socket.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            if self._heard() == self.pid:
                return
        raise NotForkable("waits for something, or ends, while it loads")

    def _require_own_state(self, used: UsedFiles, usual: set[int], streams: tuple[str, str]) -> None:
        """Copies would share what is open, and would not repeat what was written."""
        for descriptor, name in tasks.descriptors(self.pid).items():
            is_ours = descriptor in usual and (descriptor > 2 or name in streams)
            if not is_ours and (descriptor in usual or name not in _SHAREABLE):
                raise NotForkable(f"opens {name} while it loads")
        if written := used.left_behind():
            raise NotForkable(f"writes {min(written)} while it loads")
        mappings = (line.split(maxsplit=5) for line in tasks.read(f"/proc/{self.pid}/maps").splitlines())
        if sum(modes[1] == "w" and modes[3] == "s" for _, modes, *_ in mappings) > 1:  # one is the clock
            raise NotForkable("makes shared memory while it loads")


def _versions(paths: Iterable[str]) -> dict[str, tuple[int, int] | None]:
    return {path: _version(Path(path)) for path in paths}


def _version(path: Path) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        if stat.S_ISREG((found := path.stat()).st_mode):
            return found.st_size, found.st_mtime_ns
    return None
