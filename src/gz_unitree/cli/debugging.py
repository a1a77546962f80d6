"""`gz-unitree run --debug`: lends the user's terminal to the program."""

import contextlib
import math
import os
import socket
import termios
from collections.abc import Iterator
from dataclasses import replace

from gz_unitree.commands.plan import Plan
from gz_unitree.core.errors import InputError
from gz_unitree.episode.job import Debugging

_INPUT_MODES, _LOCAL_MODES, _CHARACTERS = 0, 3, 6  # of termios's attributes
_CONTROL_BACKSLASH = b"\x1c"


def require_debuggable(plans: list[Plan], at: float | None, *, engines_named: bool, verify: bool) -> None:
    plan = plans[0]
    if len(plans) > 1 or (engines_named and len(plan.engines) > 1):
        raise InputError("--debug makes one run. Name one scenario and one engine")
    if verify or plan.realtime:
        raise InputError(f"--debug does not go with {'--verify' if verify else '--realtime'}. Leave one out")
    if at is not None and not (math.isfinite(at) and 0 <= at < plan.scenario.duration):
        raise InputError(f"--debug-at: {at:g} s is not in the run, which lasts {plan.scenario.duration:g} s")


@contextlib.contextmanager
def debugged(plan: Plan, at: float | None) -> Iterator[Plan]:
    """The plan for its first engine."""
    with contextlib.ExitStack() as clean_up:
        users_input, users_output = os.dup(0), os.dup(1)
        for descriptor in (users_input, users_output):
            clean_up.callback(os.close, descriptor)
        if os.isatty(users_input):
            clean_up.callback(termios.tcsetattr, 0, termios.TCSADRAIN, termios.tcgetattr(0))
            _pass_every_key()
        outside = clean_up.enter_context(socket.socket()).fileno()
        debugging = Debugging(input=users_input, output=users_output, socket=outside, at=at)
        yield replace(plan, engines=plan.engines[:1], debugging=debugging)


def _pass_every_key() -> None:
    """Ctrl-C is the debugger's too, so Ctrl-\\ takes its place for us."""
    modes = termios.tcgetattr(0)
    modes[_INPUT_MODES] &= ~termios.ICRNL
    modes[_LOCAL_MODES] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
    keys = {termios.VMIN: 1, termios.VTIME: 0, termios.VINTR: _CONTROL_BACKSLASH, termios.VQUIT: 0}
    for key, value in (keys | {termios.VSUSP: 0}).items():
        modes[_CHARACTERS][key] = value
    termios.tcsetattr(0, termios.TCSADRAIN, modes)
