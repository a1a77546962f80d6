"""Joins the robot's process, the window and the orders that are typed, until somebody quits."""

import contextlib
import os
import select
import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from gz_unitree.commands.serve.hand_operator import HELP
from gz_unitree.commands.serve.messages import Setup, Snapshot
from gz_unitree.core.errors import RunError
from gz_unitree.system.supervisor import Cancelled, Supervisor, WorkerFault
from gz_unitree.video.frames import FPS

if TYPE_CHECKING:
    from gz_unitree.commands.serve.window import Window

_PATIENCE = 90.0  # s: Gazebo starts again at each reset
_LONGEST_LINE = 200
_SLOW = 0.9  # times real time


def serve_robot(
    setup: Setup, *, with_window: bool, say: Callable[[str], None], cancel: threading.Event
) -> None:
    with contextlib.ExitStack() as clean_up:
        robot = clean_up.enter_context(Supervisor())
        robot.begin("gz_unitree.commands.serve.robot", setup.model_dump(exclude_none=True))
        ask = partial(_ask, robot, cancel)
        os.nice(5)  # where cores are few, drawing gives way to the robot and the program
        window = _open_window(setup, say) if with_window else None
        if window:
            clean_up.callback(window.close)
        typed, gauge = _Typed(), _Gauge(say)
        snapshot = ask([])
        if snapshot:
            say("\n".join(snapshot.said))
            say(f"Start your program on the interface lo. Orders that you can type here:\n  {HELP}")
        while snapshot and not snapshot.quit:
            began = time.monotonic()
            gauge.update(snapshot)
            if window:
                window.show(snapshot, gauge.news, gauge.alerts)
            time.sleep(max(0.0, began + 1 / FPS - time.monotonic()))
            snapshot = ask([*(window.typed_lines(snapshot.remote) if window else ()), *typed.lines()])
            for line in snapshot.said if snapshot else ():
                say(line)


def _ask(robot: Supervisor, cancel: threading.Event, lines: list[str]) -> Snapshot | None:
    """The robot's answer to what was typed, or None once cancelled."""
    with contextlib.suppress(ConnectionError):
        robot.channel.send(lines)
    try:
        return Snapshot.model_validate(robot.receive(_PATIENCE, cancel))
    except WorkerFault as fault:
        raise RunError(f"the simulator {fault}. {robot.log_tail}".strip()) from None
    except Cancelled:
        return None


def _open_window(setup: Setup, say: Callable[[str], None]) -> "Window | None":
    try:
        from gz_unitree.commands.serve.window import Window

        window = Window(setup.world, f"{setup.world.robot.title}  ·  {setup.engine}")
    except (RunError, ImportError) as error:
        say(f"No window: {error}. The robot runs without one.")
        return None
    if window.note:
        say(window.note)
    return window


class _Typed:
    """Standard input. Its end is no order to quit, so that the command can run in the background."""

    def __init__(self) -> None:
        self._unread, self._open = b"", True
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # in the background, fail to read rather than stop

    def lines(self) -> list[str]:
        with contextlib.suppress(OSError):
            if self._open and b"\n" not in self._unread and select.select([0], [], [], 0)[0]:
                received = os.read(0, 4096)
                self._open = bool(received)
                self._unread = self._unread[:_LONGEST_LINE] + (received or b"\n")
        if b"\n" not in self._unread:
            return []
        # One at a time, so that an order after a reset goes to the new robot.
        line, _, self._unread = self._unread.partition(b"\n")
        return [line[:_LONGEST_LINE].decode(errors="replace")] if line.strip() else []


class _Gauge:
    """The program's rate and the simulator's speed, over the last second."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.news = "no commands"
        self.alerts: tuple[str, ...] = ()
        self._say, self._warned = say, False
        self._last: tuple[float, Snapshot] | None = None

    def update(self, snapshot: Snapshot) -> None:
        now = time.monotonic()
        then, earlier = self._last = self._last or (now, snapshot)
        if now - then < 1:
            return
        self._last = (now, snapshot)
        rate = (snapshot.commands - earlier.commands) / (now - then)
        speed = 1 - (snapshot.lost_seconds - earlier.lost_seconds) / (now - then)
        self.news = f"{rate:.0f} commands a second" if rate else "no commands"
        self.alerts = (f"only {speed:.2f} times real time",) if speed < _SLOW else ()
        if self.alerts and not self._warned:
            self._warned = True
            self._say(f"The simulator runs at {self.alerts[0]}, so a good policy may fall. Free some cores.")
