"""The program's processes. The caller must adopt orphans and run in a ProcessTree."""

import contextlib
import os
import shutil
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from gz_unitree.core.errors import InputError
from gz_unitree.program import system_calls, tasks
from gz_unitree.program.launch import Surroundings
from gz_unitree.program.template import Template

_GRACE = 1.0  # wall-clock s between SIGTERM and SIGKILL


def require_runnable(command: Sequence[str], folder: Path, environment: Mapping[str, str]) -> None:
    if not command:
        raise InputError("no program to run. Put its command after --, as in: -- python deploy.py lo")
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder to run the program in")
    name = command[0]
    if "/" not in name:
        searched = os.pathsep.join(str(folder / entry) for entry in os.get_exec_path(environment))
        if not shutil.which(name, path=searched):
            here = f" For the file in this folder, write ./{name}" if (folder / name).is_file() else ""
            words = " Give the command as separate words, not in quotes." if " " in name else ""
            raise InputError(f"the command {name!r} is not on the PATH.{here}{words}")
    elif not (folder / name).is_file():
        raise InputError(f"the command {name!r} does not exist")
    elif not os.access(folder / name, os.X_OK):
        raise InputError(
            f"the command {name!r} is not executable. Put its interpreter first, or use chmod +x"
        )


class Program:
    def __init__(self, around: Surroundings, template: Template | None = None) -> None:
        self.log, self.keyboard = around.log, around.keyboard
        self._not_its = set(tasks.children(os.getpid()))  # templates, and what is left of an earlier attempt
        self._process = template.fork(around) if template else around.start()

    def status(self) -> int | None:
        """Of the command itself, whose children may live on. Negative for a signal."""
        return self._process.poll()

    def processes(self) -> list[int]:
        self.status()
        # The engine's processes stay in our session, and the program's cannot join it.
        roots = {pid for pid in tasks.children(os.getpid()) if os.getsid(pid) != os.getsid(0)} - self._not_its
        for orphan in roots - {self._process.pid}:
            with contextlib.suppress(ChildProcessError):
                if os.waitpid(orphan, os.WNOHANG)[0]:
                    roots.remove(orphan)
        return tasks.with_descendants(sorted(roots))

    def awaits_keys(self) -> bool:
        """Whether one of its threads is blocked on its input."""
        return any(
            tasks.descriptors(pid).get(descriptor) in (self.keyboard.name, "/dev/tty")
            for pid in self.processes()
            for tid in tasks.threads(pid)
            for descriptor in system_calls.awaited_descriptors(pid, tid)
        )

    def end(self, let_run: Callable[[], object]) -> None:
        """Ask it to end, and wait a little. Its tree kills what is left."""
        self.signal(signal.SIGTERM)
        limit = time.monotonic() + _GRACE
        while self.processes() and time.monotonic() < limit:
            self.keyboard.drain()
            self.log.limit_size()
            let_run()

    def signal(self, number: signal.Signals) -> None:
        for pid in self.processes():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.kill(pid, number)
