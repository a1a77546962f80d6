"""A child's output as plain text."""

import contextlib
import re
from pathlib import Path

_TAIL_BYTES_PER_LINE = 130
_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b[()][0-B]|\x1b[=>78]|[\x00-\x08\x0b-\x1f\x7f]")


def log_tail(path: Path, lines: int = 30) -> str:
    """The last lines, as plain text."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        size = lines * _TAIL_BYTES_PER_LINE
        file.seek(max(0, path.stat().st_size - size))
        last = file.read(size).decode(errors="replace").splitlines()[-lines:]
        return plain("\n".join(last)).strip("\n")
    return ""


def plain(text: str) -> str:
    return _TERMINAL_CODES.sub("", text)
