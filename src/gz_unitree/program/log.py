"""The program's output. It goes straight to a file: a program blocked on a pipe would look asleep."""

import os
import re
from collections import deque
from pathlib import Path

from gz_unitree.program.exceptions import MARKS, ExceptionReader
from gz_unitree.results.facts import Line
from gz_unitree.system.logs import plain

MAX_BYTES = 16 * 2**20
_KEPT_AT_EACH_END = 2**20
_CUT = b"\n[gz-unitree: output past the limit of 16 MiB was cut here]\n"
_LINE_BYTES = 400
_KEPT_LINES = 300  # the first so many, and as many of the last
_MISSING_INTERFACE = re.compile(r"([\w.-]{1,15}): does not match an available interface", re.ASCII)


class ProgramLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
        self.was_cut = False
        self.exceptions = ExceptionReader()
        self.sizes: list[tuple[float, int]] = []  # each simulated time at which it grew, and its bytes then
        self._first: list[Line] = []
        self._last: deque[Line] = deque(maxlen=_KEPT_LINES)
        self._offset, self._unfinished = 0, Line(0.0, "")

    @property
    def lines(self) -> tuple[Line, ...]:
        """The first and the last. A prompt may lack its newline."""
        prompt = self._unfinished._replace(text=plain(self._unfinished.text).strip())
        return (*self._first, *self._last, *([prompt] if prompt.text else []))

    @property
    def missing_interface(self) -> str | None:
        """The network interface that Cyclone DDS asked for in vain."""
        return next(
            (found[1] for line in self.lines if (found := _MISSING_INTERFACE.search(line.text))), None
        )

    def read_on(self, at: float) -> str:
        """What was printed since the last call, as of the simulated time `at`."""
        if (size := os.fstat(self.descriptor).st_size) == self._offset:
            return ""
        self.sizes.append((at, size))
        start = max(min(self._offset, size), size - MAX_BYTES)
        text = os.pread(self.descriptor, size - start, start).decode(errors="replace")
        *lines, rest = re.split("[\r\n]", self._unfinished.text + text)
        self._offset, self._unfinished = size, Line(at, rest[:_LINE_BYTES])
        middle = range(_KEPT_LINES, len(lines) - _KEPT_LINES)  # of a flood, where only reports matter
        has_reports = any(mark in text for mark in MARKS) or self.exceptions.is_inside_report
        for place, whole in enumerate(lines):
            if (has_reports or place not in middle) and (line := plain(whole[:_LINE_BYTES]).rstrip()):
                kept = self._first if len(self._first) < _KEPT_LINES else self._last
                kept.append(Line(at, line.strip(), self.exceptions.read(at, line)))
        return plain(text)

    def close(self) -> None:
        os.close(self.descriptor)

    def limit_size(self) -> None:
        """Keep the beginning and the end of a flood."""
        if (size := os.fstat(self.descriptor).st_size) > MAX_BYTES:
            end = os.pread(self.descriptor, _KEPT_AT_EACH_END, size - _KEPT_AT_EACH_END)
            os.ftruncate(self.descriptor, _KEPT_AT_EACH_END)
            os.write(self.descriptor, _CUT + end)
            self.was_cut, self._offset = True, _KEPT_AT_EACH_END
            removed = size - 2 * _KEPT_AT_EACH_END - len(_CUT)
            self.sizes[:] = [
                (at, min(then, max(then - removed, _KEPT_AT_EACH_END))) for at, then in self.sizes
            ]
