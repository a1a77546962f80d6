"""An Xbox pad at /dev/input/js0 that mirrors the remote. native/network/gamepad.c leads the program to it."""

import contextlib
import os
import struct
from pathlib import Path

from gz_unitree.scenario.remote import BUTTONS, Remote

GAMEPAD_VARIABLE = "GZ_UNITREE_INPUT"
_BUTTONS = ("A", "B", "X", "Y", "L1", "R1", "select", "start", "", "F1", "F2")  # in the order of Linux's xpad
_EVENT = struct.Struct("IhBB")  # linux/joystick.h: milliseconds, value, type, number
_BUTTON, _AXIS, _INITIAL = 1, 2, 0x80


class Gamepad:
    def __init__(self, scratch: Path, *, plugged_in: bool) -> None:
        self._folder, self._values = scratch / "input", dict[tuple[int, int], int]()
        self.variables = {GAMEPAD_VARIABLE: str(self._folder), "SDL_JOYSTICK_DEVICE": "/dev/input/js0"}
        self.is_plugged_in, self._remote = plugged_in, Remote()
        if plugged_in:
            self._folder.mkdir(exist_ok=True)
            with contextlib.suppress(FileExistsError):
                os.mkfifo(self._folder / "js0")
            self._events = os.open(self._folder / "js0", os.O_RDWR | os.O_NONBLOCK)
            # SDL then reads js0, with no screen and no window in focus.
            self.variables |= {"SDL_LINUX_JOYSTICK_CLASSIC": "1", "SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS": "1"}
            self.variables |= {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy"}
            self._send(self._remote, 0, _INITIAL)

    @property
    def sought(self) -> str:
        """The last input device that the program asked for, if any."""
        with contextlib.suppress(OSError):
            return self._folder.with_suffix(".sought").read_text(errors="replace")
        return ""

    def show(self, remote: Remote, seconds: float) -> bool:
        """Returns whether anything has moved."""
        moved, self._remote = self.is_plugged_in and remote != self._remote, remote
        if moved:
            self._send(remote, round(seconds * 1000), 0)
        return moved

    def close(self) -> None:
        if self.is_plugged_in:
            os.close(self._events)

    def _send(self, remote: Remote, milliseconds: int, flags: int) -> None:
        down = {button: remote.keys >> bit & 1 for bit, button in enumerate(BUTTONS)}
        axes = (remote.lx, -remote.ly, 2 * down["L2"] - 1, remote.rx, -remote.ry, 2 * down["R2"] - 1)
        hat = (down["right"] - down["left"], down["down"] - down["up"])
        values = {(_BUTTON, number): down.get(button, 0) for number, button in enumerate(_BUTTONS)}
        values |= {(_AXIS, number): round(32767 * value) for number, value in enumerate((*axes, *hat))}
        events = (
            _EVENT.pack(milliseconds, value, kind | flags, number)
            for (kind, number), value in values.items()
            if self._values.get((kind, number)) != value
        )
        with contextlib.suppress(BlockingIOError):  # nobody reads them
            os.write(self._events, b"".join(events))
        self._values = values
