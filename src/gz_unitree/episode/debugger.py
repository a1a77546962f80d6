"""The harness's side of --debug. While a debugger has the program, the episode only waits."""

import os
import socket
import time

from gz_unitree.core.units import SECOND
from gz_unitree.episode.job import Debugging
from gz_unitree.program import tasks
from gz_unitree.program.console import Console
from gz_unitree.program.launch import Surroundings
from gz_unitree.program.process import Program
from gz_unitree.protocol.bridge import Bridge
from gz_unitree.system.confine import ADDRESS_VARIABLE
from gz_unitree.system.forwarding import forward

_GLANCE = 0.01  # wall-clock s
_VOUCHING_PERIOD = 1.0  # wall-clock s: a tenth of Cyclone DDS's usual lease


class Debugger:
    def __init__(self, asked: Debugging, around: Surroundings, bridge: Bridge) -> None:
        """Before the program starts."""
        assert around.conductor
        self._asked, self._bridge, self._state = asked, bridge, around.conductor.debugging
        self._state.is_on = True
        self._console = Console(around.keyboard, asked.input, asked.output)
        around.environment |= self._console.variables
        self._port_file = around.launch.scratch / "debugger-port"  # see program/hooks/debuggers.py
        self._vouch_at, self._was_held, self._has_begun = 0.0, False, False

    def begin(self, zero: int) -> None:
        """Time zero is that many ns after the program's start."""
        self._has_begun = True
        if self._asked.at is not None:
            self._state.stop_at = max(zero + round(self._asked.at * SECOND), 1)

    def see_command(self) -> None:
        self._state.stop_thread = self._state.last_writer

    def holds(self, program: Program, now: int, *, is_at_rest: bool) -> bool:
        """Serves the user, and says whether the program is not done with this instant. `now` is in ns."""
        console, state = self._console, self._state
        is_stopped = not is_at_rest and any(tasks.state(pid, pid) in "Tt" for pid in program.processes())
        is_held = bool(state.threads_held) or is_stopped
        has_printed = False
        while program.keyboard.drain():
            has_printed = True
        if state.prompts and not self._was_held:
            console.show(f"[gz-unitree: simulated time stands at {now / SECOND:.3f} s]\n".encode())
        self._was_held = bool(state.prompts)
        console.show_prompts()
        # Input from a pipe is meant for the debugger, and a program that reads keys must not get it.
        is_wanted = bool(state.prompts) or is_stopped or console.is_interactive
        is_wanted = is_wanted or (not self._has_begun and program.awaits_keys())
        has_typed = is_wanted and console.pass_keys(to_prompt=bool(state.prompts))
        if is_held:
            self._open_port()
            if time.monotonic() > self._vouch_at:
                self._vouch_at = time.monotonic() + _VOUCHING_PERIOD
                self._bridge.vouch_for_program(tasks.udp_ports(os.getpid()))
            time.sleep(_GLANCE)
        elif not self._has_begun:
            self._open_port()
        return is_held or has_typed or has_printed

    def notes(self) -> list[str]:
        why = "no Python process sent a command from that time on"
        return [f"--debug-at did not stop the program: {why}."] if self._state.stop_at else []

    def _open_port(self) -> None:
        if not (text := tasks.read(str(self._port_file))).endswith("\n"):
            return
        self._port_file.unlink()
        told = f"debugpy listens on 127.0.0.1:{int(text)}"
        try:
            if ADDRESS_VARIABLE not in os.environ:  # else it is on the machine's loopback already
                forward(socket.socket(fileno=os.dup(self._asked.socket)), int(text))
        except OSError as error:
            told = f"debugpy's port {int(text)} cannot be opened: {error.strerror}"
        self._console.show(f"[gz-unitree: {told}]\n".encode())
