"""Gazebo's processes, shut off from the user's own, and the socket to our plugin in one of them."""

import contextlib
import os
import re
import secrets
import signal
import socket
import struct
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.model.samples import Floats
from gz_unitree.system.processes import describe_exit

GLANCE_SECONDS = 0.2  # between two looks at the processes during a wait
_LOG_LINES, _LOG_BYTES = 15, 65_536

# After each of these Gazebo runs on, and the plugin would be awaited in vain.
_HOPELESS = re.compile(
    r"gz-unitree does not drive|Failed to (load|find) (system |a valid physics )?(plugin|engine)"
    r"|Unable to load the|Error while loading the library|Failed to create scene"
)
# Colours, and the frames of a stack trace, which would push its cause out of the log's end.
_CLUTTER = re.compile(r'\x1b\[[0-9;]*m|^#\d+ +Object ".*', re.MULTILINE)
_PREFIXES = re.compile(r"^(\[[^]]*\] )+")  # such as [Err] [SystemLoader.cc:92]
# The rest of the environment stays: a Gazebo that came with ROS 2 or Nix finds its libraries through it.
_NOT_INHERITED = re.compile(
    r"(GZ|IGN)_(TRANSPORT_|DISCOVERY_|RELAY|IP$|PARTITION|VERBOSE|(SIM|GAZEBO)_SERVER_CONFIG_PATH)"
    r"|XDG_(CACHE|CONFIG|DATA)_HOME|XDG_SESSION_TYPE|WAYLAND_DISPLAY|DISPLAY|XAUTHORITY|DBUS_SESSION_BUS_ADDRESS"
    r"|QT_(QPA_PLATFORM$|QPA_PLATFORMTHEME|SCALE_FACTOR|SCREEN_SCALE_FACTORS|QUICK_BACKEND)"
    r"|PYTHON(HOME|PATH)$"  # the server embeds a Python, which need not be of our version
)


class GazeboProcesses:
    """Every wait has a deadline and watches every process. Closing ends them all."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch.absolute()
        inherited = {name: value for name, value in os.environ.items() if not _NOT_INHERITED.match(name)}
        self.environment = inherited | {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"gz-unitree-{secrets.token_hex(8)}",
            **dict.fromkeys(("HOME", "TMPDIR", "XDG_RUNTIME_DIR"), str(self.scratch)),
        }
        self._log = self.scratch / "gazebo.log"
        self.write(self._log.name, "")
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._socket, self._far_end = socket.socketpair()
        # A timeout in the kernel makes a receive one system call; Python's own would poll first.
        glance = struct.pack("ll", 0, round(GLANCE_SECONDS * 1e6))
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            self._socket.setsockopt(socket.SOL_SOCKET, option, glance)
        self.plugin_descriptor = self._far_end.fileno()

    def write(self, name: str, text: str) -> None:
        try:
            (self.scratch / name).write_text(text, encoding="utf-8")
        except OSError as error:
            raise RunError(f"cannot write {self.scratch / name}: {error.strerror}") from error

    def offer_plugin(self, variable: str, library: Path) -> None:
        """Put it first on the search path. By a link, as Gazebo cannot take every name of a folder."""
        link = self.scratch / library.name
        try:
            link.unlink(missing_ok=True)
            link.symlink_to(library)
        except OSError as error:
            raise RunError(f"cannot write {link}: {error.strerror}") from error
        self.environment[variable] = f".:{self.environment.get(variable, '')}".removesuffix(":")

    def start(self, name: str, command: Sequence[str], *, pass_fds: Sequence[int] = ()) -> None:
        """Start it in the scratch folder. `name` stands for it in messages."""
        try:
            with self._log.open("ab") as log:
                self._processes[name] = subprocess.Popen(
                    command,
                    cwd=self.scratch,
                    env=self.environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=pass_fds,
                    process_group=0,
                )
        except OSError as error:
            raise RunError(f"cannot start {name}: {error}") from error
        if self.plugin_descriptor in pass_fds:
            self._far_end.close()

    def run(self, command: Sequence[str], seconds: float, awaited: str) -> str:
        """Run one of Gazebo's short commands, and return what it printed."""
        name, before, waited = f"`{Path(command[0]).name} {command[1]}`", self._log.stat().st_size, 0.0
        self.start(name, command)
        process = self._processes.pop(name)
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(GLANCE_SECONDS)
                    return self._log.read_bytes()[before:].decode(errors="replace")
                waited += GLANCE_SECONDS
                self.check(waited, seconds, awaited)
        finally:
            _end(process)

    def end(self, name: str) -> None:
        _end(self._processes.pop(name))

    def send(self, values: bytes, seconds: float = 30.0, awaited: str = "it to take a request") -> None:
        unsent, waited = memoryview(values), 0.0
        while unsent:
            try:
                unsent = unsent[self._socket.send(unsent, socket.MSG_NOSIGNAL) :]
            except BlockingIOError:
                waited += GLANCE_SECONDS
                self.check(waited, seconds, awaited)
            except OSError:
                return  # the next receive finds the cause

    def receive(self, count: int, seconds: float, awaited: str) -> Floats:
        """`count` numbers from the plugin. `awaited` completes "waiting for"."""
        values = np.empty(count)
        unfilled, waited = values.data.cast("B"), 0.0
        while unfilled:
            try:
                received = self._socket.recv_into(unfilled, 0, socket.MSG_WAITALL)
            except BlockingIOError:
                # Counted and not read off a clock, so that a harness that was suspended blames nobody.
                waited += GLANCE_SECONDS
                self.check(waited, seconds, awaited)
                continue
            except ConnectionError:
                received = 0
            if not received:
                raise self._hung_up(awaited)
            unfilled = unfilled[received:]
        return values

    def check(self, waited: float, seconds: float, awaited: str) -> None:
        """Raises RunError if there is no use in waiting longer."""
        for name, process in self._processes.items():
            if (status := process.poll()) is not None:
                raise self.fault(f"{name} {describe_exit(status)} while we waited for {awaited}")
        if hopeless := next(filter(_HOPELESS.search, self._log_lines()), None):
            raise self.fault(f"Gazebo could not load a plugin: {_PREFIXES.sub('', hopeless).rstrip('.')}")
        if waited >= seconds:
            raise self.fault(f"Gazebo hung: we waited {seconds:g} s for {awaited}")

    def fault(self, cause: str) -> RunError:
        tail = "\n".join(self._log_lines()[-_LOG_LINES:])
        return RunError(f"{cause}.\nGazebo's log ends:\n{tail}" if tail else f"{cause}. Its log is empty")

    def _hung_up(self, awaited: str) -> RunError:
        # The socket closes a moment before its process, the last to be started, can be reaped.
        with contextlib.suppress(subprocess.TimeoutExpired):
            next(reversed(self._processes.values())).wait(5)
        self.check(0, 1, awaited)
        return self.fault(f"Gazebo closed its connection while we waited for {awaited}")

    def _log_lines(self) -> list[str]:
        with contextlib.suppress(OSError), self._log.open("rb") as log:
            log.seek(max(0, self._log.stat().st_size - _LOG_BYTES))
            text = _CLUTTER.sub("", log.read().decode(errors="replace"))
            return [line[:1000] for line in text.splitlines() if line.strip()]
        return []

    def close(self) -> None:
        """Nothing of theirs is worth an orderly end, which takes Gazebo seconds."""
        while self._processes:
            _end(self._processes.popitem()[1])
        self._socket.close()
        self._far_end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _end(process: subprocess.Popen[bytes]) -> None:
    """The whole group, as later releases of `gz` start the simulator as a child."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
