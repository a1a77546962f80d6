"""Runs one of our modules as a worker process, and exchanges lines of JSON with it."""

import contextlib
import json
import socket
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gz_unitree.core.errors import RunError
from gz_unitree.system.logs import log_tail
from gz_unitree.system.processes import ProcessTree, describe_exit, our_environment

_JOB, _LOG = "job.json", "worker.log"


class WorkerFault(RunError):
    """Its text completes "the worker ...", as in "was killed by SIGKILL"."""


class Cancelled(Exception):
    pass


class Channel:
    def __init__(self, end: socket.socket) -> None:
        self.socket, self._unread = end, b""

    def send(self, message: Any) -> None:
        # Not pydantic's own JSON, which refuses an argument or a variable that is not valid UTF-8.
        self.socket.sendall(json.dumps(message).encode() + b"\n")

    def read(self) -> Any:
        while b"\n" not in self._unread:
            if not (received := self.socket.recv(2**16)):
                raise ConnectionError
            self._unread += received
        line, _, self._unread = self._unread.partition(b"\n")
        return json.loads(line)


def assignment() -> tuple[Any, Path, Channel]:
    """In the worker: its job, its scratch folder, and its channel to the supervisor."""
    scratch, end = Path(sys.argv[1]), socket.socket(fileno=int(sys.argv[2]))
    return json.loads((scratch / _JOB).read_text()), scratch, Channel(end)


class Supervisor(ProcessTree):
    def begin(
        self, module: str, job: Any, variables: Mapping[str, str] | None = None, pass_fds: Sequence[int] = ()
    ) -> None:
        (self.scratch / _JOB).write_text(json.dumps(job))
        ours, theirs = socket.socketpair()
        ours.settimeout(0.05)
        self.channel = Channel(self._clean_up.enter_context(ours))
        with theirs, (self.scratch / _LOG).open("wb") as log:
            # With -P, no file in the current folder can shadow an import.
            command = [sys.executable, "-P", "-m", module, str(self.scratch), str(theirs.fileno())]
            self.start(
                command,
                env=our_environment() | dict(variables or {}),
                log=log,
                pass_fds=[theirs.fileno(), *pass_fds],
            )

    def receive(self, patience: float, cancel: threading.Event) -> Any:
        """The worker's next message. `patience` is in seconds of the wall clock."""
        deadline = time.monotonic() + patience
        while not cancel.is_set():
            with contextlib.suppress(TimeoutError):
                try:
                    return self.channel.read()
                except ConnectionError:
                    if (status := self.wait(0.05)) is not None:
                        raise WorkerFault(describe_exit(status)) from None
            if time.monotonic() > deadline:
                raise WorkerFault(f"hung for {patience:g} s")
        raise Cancelled

    @property
    def log_tail(self) -> str:
        return log_tail(self.scratch / _LOG)
