"""The program's input: a pipe or a pseudo-terminal, and the keys of a window, which program/hooks read."""

import contextlib
import fcntl
import os
import select
import struct
import termios
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gz_unitree.program.log import ProgramLog

_ROWS, _COLUMNS = 40, 160
_LOCAL_MODES = 3  # of termios's attributes


class Keyboard:
    """It stays open to the end, as an end of file crashes input()."""

    def __init__(self, log: ProgramLog, scratch: Path, *, terminal: bool) -> None:
        self._log, self._is_terminal = log, terminal
        self.also_show: Callable[[bytes], None] = lambda _: None  # the output, besides the log
        self._ours, self._theirs = os.openpty() if terminal else os.pipe()[::-1]
        self.name = os.readlink(f"/proc/self/fd/{self._theirs}")  # noqa: PTH115
        output = self._theirs if terminal else log.descriptor
        self.streams: dict[str, Any] = {"stdin": self._theirs, "stdout": output, "stderr": output}
        self._strokes, self._heard = scratch / "keys", scratch / "keys.heard"
        self._strokes.touch()
        self._heard.touch()
        self.variables = {"GZ_UNITREE_KEYS": str(self._strokes)} | ({"TERM": "xterm"} if terminal else {})
        if terminal:
            os.set_blocking(self._ours, False)
            modes = termios.tcgetattr(self._theirs)
            modes[_LOCAL_MODES] &= ~termios.ECHO  # the log holds only what the program says
            termios.tcsetattr(self._theirs, termios.TCSANOW, modes)
            fcntl.ioctl(self._theirs, termios.TIOCSWINSZ, struct.pack("4H", _ROWS, _COLUMNS, 0, 0))
            self.streams["preexec_fn"] = partial(fcntl.ioctl, 0, termios.TIOCSCTTY, 0)  # for /dev/tty

    @property
    def takes_single_keys(self) -> bool:
        return self._is_terminal and not termios.tcgetattr(self._theirs)[_LOCAL_MODES] & termios.ICANON

    @property
    def has_window(self) -> bool:
        """Whether it listens through pygame or pynput. Each then sets that file's time."""
        return self._heard.stat().st_mtime == 1

    @property
    def settings(self) -> object:
        """What the program can change about its input."""
        modes = self._is_terminal and termios.tcgetattr(self._theirs)
        return modes, fcntl.fcntl(self._theirs, fcntl.F_GETFL), self.has_window

    @property
    def unread(self) -> int:
        """In bytes."""
        return int(struct.unpack("i", fcntl.ioctl(self._theirs, termios.FIONREAD, bytes(4)))[0])

    def echo(self) -> None:
        modes = termios.tcgetattr(self._theirs)
        modes[_LOCAL_MODES] |= termios.ECHO
        termios.tcsetattr(self._theirs, termios.TCSANOW, modes)

    def take_back(self, count: int) -> None:
        """The first so many unread bytes."""
        while count:
            count -= len(os.read(self._theirs, count))

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def strike(self, strokes: list[str]) -> None:
        """For a window: "+w" as that key goes down, and "-w" as it comes up."""
        with self._strokes.open("a", encoding="utf-8") as file:
            file.write("".join(f"{stroke}\n" for stroke in strokes))

    def type(self, keys: str) -> None:
        """Returns once they can be read, and whoever waits for them has been woken."""
        was_unread = self._is_terminal and self._can_be_read()
        with contextlib.suppress(BlockingIOError):  # a full terminal drops keys, as a real one does
            os.write(self._ours, keys.encode(errors="surrogateescape"))
        if was_unread:
            time.sleep(0.02)
        elif self._is_terminal:
            self._can_be_read()

    def _can_be_read(self) -> bool:
        # A kernel worker carries input across a terminal. Polling an empty one waits for that worker.
        waiter = select.poll()
        waiter.register(self._theirs, select.POLLIN)
        return bool(waiter.poll(0))

    def drain(self) -> bool:
        """Move output to the log. If there was any, a writer that was blocked may be awake again."""
        if self._is_terminal:
            with contextlib.suppress(OSError):
                self.also_show(output := os.read(self._ours, 2**16).replace(b"\r\n", b"\n"))
                return bool(os.write(self._log.descriptor, output))
        return False
