"""The program's output. It goes straight to a file: a program blocked on a pipe would look asleep."""

import contextlib
import os
import re
from pathlib import Path

MAX_BYTES = 16 * 2**20
_KEPT_AT_EACH_END = 2**20
_CUT = b"\n[gz-unitree: output past the limit of 16 MiB was cut here]\n"
_TAIL_BYTES_PER_LINE = 130
_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b-\x1f\x7f]")


class ProgramLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
        self.was_cut = False

    def limit_size(self) -> None:
        """Keep the beginning and the end of a flood."""
        if (size := os.fstat(self.descriptor).st_size) > MAX_BYTES:
            end = os.pread(self.descriptor, _KEPT_AT_EACH_END, size - _KEPT_AT_EACH_END)
            os.ftruncate(self.descriptor, _KEPT_AT_EACH_END)
            os.write(self.descriptor, _CUT + end)
            self.was_cut = True


def log_tail(path: Path, lines: int = 30) -> str:
    """The last lines, as plain text."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        size = lines * _TAIL_BYTES_PER_LINE
        file.seek(max(0, path.stat().st_size - size))
        last = file.read(size).decode(errors="replace").splitlines()[-lines:]
        return _TERMINAL_CODES.sub("", "\n".join(last)).strip("\n")
    return ""
