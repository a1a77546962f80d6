"""The program's output. It goes straight to a file: a program blocked on a pipe would look asleep."""

import os
import re
from collections import deque
from pathlib import Path

from gz_unitree.results.trajectory import Line
from gz_unitree.system.logs import plain

MAX_BYTES = 16 * 2**20
_KEPT_AT_EACH_END = 2**20
_CUT = b"\n[gz-unitree: output past the limit of 16 MiB was cut here]\n"
_LINE_BYTES, _READ_BYTES = 400, 2**18
_KEPT_LINES, _KEPT_EXCEPTIONS = 300, 50  # the first so many, and as many of the last
# Python's last line of a traceback, the SDK's recurrent threads, C++ and Rust, in a logger's line too.
_EXCEPTION = re.compile(
    r"[a-z](Error|Exception)(: |\(|$)|raise exception: name=(?!SystemExit)|^ *what\(\): | panicked at "
)


class ProgramLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
        self.was_cut = False
        self._first: list[Line] = []
        self._exceptions: list[Line] = []
        self._last: deque[Line] = deque(maxlen=_KEPT_LINES)
        self._offset, self._unfinished, self._in_traceback = 0, Line(0.0, ""), False

    @property
    def lines(self) -> tuple[Line, ...]:
        """The first, the last and the exceptions between them. A prompt may lack its newline."""
        between = [line for line in self._exceptions if line not in self._last]
        prompt = self._unfinished._replace(text=plain(self._unfinished.text).strip())
        return (*self._first, *between, *self._last, *([prompt] if prompt.text else []))

    @property
    def last_line(self) -> str:
        return lines[-1].text if (lines := self.lines) else ""

    def read_on(self, at: float) -> str:
        """What was printed since the last call, as of the simulated time `at`."""
        if (size := os.fstat(self.descriptor).st_size) == self._offset:
            return ""
        start = max(min(self._offset, size), size - _READ_BYTES)
        text = os.pread(self.descriptor, size - start, start).decode(errors="replace")
        *lines, rest = re.split("[\r\n]", self._unfinished.text + text)
        self._offset, self._unfinished = size, Line(at, rest[:_LINE_BYTES])
        for line in lines[-4 * _KEPT_LINES :]:
            self._keep(at, plain(line[:_LINE_BYTES]).rstrip())
        return plain(text)

    def _keep(self, at: float, text: str) -> None:
        if not text:
            return
        indented = text.startswith(" ")
        raised = (self._in_traceback and not indented) or bool(
            _EXCEPTION.search(text) and not (self._in_traceback and indented)
        )
        self._in_traceback = "Traceback (most recent call last)" in text or (self._in_traceback and indented)
        line = Line(at, text.strip(), raised and not self._in_traceback)
        if len(self._first) < _KEPT_LINES:
            self._first.append(line)
        else:
            self._last.append(line)
            if line.exception and len(self._exceptions) < _KEPT_EXCEPTIONS:
                self._exceptions.append(line)

    def limit_size(self) -> None:
        """Keep the beginning and the end of a flood."""
        if (size := os.fstat(self.descriptor).st_size) > MAX_BYTES:
            end = os.pread(self.descriptor, _KEPT_AT_EACH_END, size - _KEPT_AT_EACH_END)
            os.ftruncate(self.descriptor, _KEPT_AT_EACH_END)
            os.write(self.descriptor, _CUT + end)
            self.was_cut, self._offset = True, _KEPT_AT_EACH_END
