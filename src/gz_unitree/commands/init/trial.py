"""The program in a paused simulation, which goes on as it is told."""

import contextlib
import math
import re
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from gz_unitree.commands.init.actions import Action
from gz_unitree.core import rotations
from gz_unitree.episode.job import Glimpse, Request, Status
from gz_unitree.episode.run import directed_episode
from gz_unitree.model.catalog import load_robot
from gz_unitree.results.trajectory import Line
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import MAX_DURATION
from gz_unitree.scenario.reader import scenario_from

SETTLING = 0.5  # s without a change, after which a stage has finished
_LONGEST_RAMP = 12.0  # s


class GaveUp(Exception):
    """Its text says why, as a sentence."""


@dataclass
class Lab:
    """What all trials of one program share."""

    command: tuple[str, ...]
    folder: str
    say: Callable[[str], None]
    cancel: threading.Event
    keys: dict[str, Any]  # of the scenario, as far as they are known
    began: float = field(default_factory=time.monotonic)
    tried: dict[Action, None] = field(default_factory=dict)
    harmful: dict[Action, str] = field(default_factory=dict)  # each with what it does
    printed: tuple[Line, ...] = ()  # in the latest trial, as the next three are
    driven_slots: tuple[int, ...] = ()
    mode_machine: int = 0
    commands: list[tuple[tuple[float, ...], ...]] = field(default_factory=list)  # one at each pause

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def request(self, **keys: Any) -> Request:
        scenario = scenario_from(self.keys | keys, source="init")
        return Request(scenario=scenario, engine="mujoco", command=self.command, folder=self.folder)


class Trial:
    """Times are simulated seconds. Once the program has ended, nothing changes any more."""

    def __init__(self, lab: Lab) -> None:
        self.lab, lab.commands = lab, []
        self.done: list[tuple[float, Action]] = []
        self._clean_up = contextlib.ExitStack()
        self._direct = self._clean_up.enter_context(
            directed_episode(lab.request(duration=MAX_DURATION), lab.cancel)
        )
        self.status = Status()
        self.seen = Glimpse(phases=((0.0, "silent"),), command=())
        self._standing = load_robot(lab.keys["robot"]).start_height

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as on_fault:
            on_fault.push(self)
            self.wait(0)
            on_fault.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._clean_up.close()

    @property
    def now(self) -> float:
        return self.status.sim_seconds

    @property
    def ended(self) -> bool:
        return self.status.ending is not None or self.status.conduct.exited_at is not None

    @property
    def kind(self) -> str:
        return self.seen.phases[-1][1]

    @property
    def is_down(self) -> bool:
        up = rotations.rotate(self.seen.orientation, (0, 0, 1))[2]
        return self.ended or up < 0.6 or self.seen.position[2] < 0.5 * self._standing

    @property
    def stage(self) -> tuple[object, ...]:
        """The same whenever the program is in one stage of its start-up, however its gains are trimmed."""
        if self.ended or self.kind == "control" or not self.seen.command:
            return ("ended" if self.ended else self.kind,)
        q, _, _, kp, kd = np.array(self.seen.command)
        stiff = self.kind in ("hold", "ramp") or (self.kind == "silent" and kp.any())
        kind = "stiff" if stiff else "damping" if kd.any() else "limp"
        return (kind, *(kp * stiff != 0), *(q * (kp != 0) * (stiff and self.kind != "ramp")).round(2))

    def wait(self, seconds: float, events: Sequence[Event] = ()) -> None:
        self.status = self._direct(events, seconds)
        self.seen = self.status.glimpse or self.seen
        self.lab.commands += [self.seen.command] * bool(self.seen.command)
        self.lab.printed = self.status.conduct.printed or self.lab.printed
        self.lab.driven_slots, self.lab.mode_machine = (
            self.status.conduct.driven_slots,
            self.seen.mode_machine,
        )
        if self.lab.cancel.is_set():
            raise GaveUp("It was interrupted, or ran out of time.")

    def do(self, action: Action, then: float) -> None:
        self.lab.tried[action] = None
        self.done.append((self.now + 0.02, action))
        self.wait(0.02 + action.seconds + then, [action.event(self.now + 0.02)])

    def settle(self) -> None:
        """Wait until the present stage has finished: no ramp is under way, and nothing new is printed."""
        limit = self.now + _LONGEST_RAMP
        while not self.ended and self.kind != "control" and self.now < limit:
            since = max([self.seen.phases[-1][0], *(line.at for line in self.news(self.now - SETTLING))])
            if self.kind != "ramp" and self.now - since >= SETTLING:
                return
            self.wait(0.1)

    def news(self, since: float) -> list[Line]:
        """The lines from then on that are unlike all before them, whatever their numbers."""
        known, new = set(), []
        for line in self.status.conduct.printed:
            if (gist := re.sub(r"[-+.\d\s]+", " ", line.text)) not in known:
                known.add(gist)
                new += [line] * (line.at >= since and not line.exception)
        return new

    def velocity(self, seconds: float) -> tuple[float, float]:
        """Forward and to the left, in m/s, over the next so many seconds."""
        (x, y, _), heading = self.seen.position, rotations.to_rpy(self.seen.orientation)[2]
        self.wait(seconds)
        dx, dy = (self.seen.position[0] - x) / seconds, (self.seen.position[1] - y) / seconds
        return dx * math.cos(heading) + dy * math.sin(heading), dy * math.cos(heading) - dx * math.sin(
            heading
        )
