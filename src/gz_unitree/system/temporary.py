"""Temporary folders that go away even when this process is killed."""

import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from gz_unitree.core.errors import RunError

_REMOVER = """
import signal, sys
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
sys.stdin.read()
import shutil
shutil.rmtree(sys.argv[1], ignore_errors=True)
"""


def unused_name(prefix: str) -> str:
    return prefix + secrets.token_hex(6)


class TemporaryFolder:
    """Gone after the block. If this process dies first, it goes when `claim` is open in no process."""

    def __init__(self) -> None:
        try:
            self.path = Path(tempfile.gettempdir(), unused_name("gz-unitree-"))
            # Before the folder, so that a kill at no moment leaves it behind.
            self._remover = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _REMOVER, self.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            try:
                self.path.mkdir(mode=0o700)
            except OSError:
                self._end_remover()
                raise
        except OSError as error:
            raise RunError(f"cannot make a temporary folder: {error}") from error
        assert self._remover.stdin
        self.claim = self._remover.stdin.fileno()

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        self._end_remover()

    def _end_remover(self) -> None:
        with self._remover:
            self._remover.kill()

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *_: object) -> None:
        self.remove()
