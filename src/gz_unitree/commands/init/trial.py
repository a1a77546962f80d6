"""The program in a paused simulation, which goes on as it is told."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from gz_unitree.commands.executor import Executor, Outcome
from gz_unitree.commands.init.actions import Action
from gz_unitree.core import rotations
from gz_unitree.episode.job import PauseState, Request, Status
from gz_unitree.model.catalog import load_robot
from gz_unitree.model.falling import is_fallen
from gz_unitree.results.facts import Line
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import MAX_DURATION
from gz_unitree.scenario.reader import scenario_from

OUT_OF_TIME = "The trials were ended, as they took too long on this machine."
SETTLING = 0.5  # s without a change, after which a stage has finished
_LONGEST_RAMP = 12.0  # s: public programs take up to 5
START_COST = 15.0  # simulated s that take about as long as one start of a PyTorch program
_PRESS_DELAY = 0.02  # s: an event that is added at a pause has to lie after it


def gist(line: str) -> str:
    """The same for lines that differ only in their numbers, or in the length of a bar."""
    return re.sub(r"[\W\d]+", " ", line)


class GaveUp(Exception):
    """Its text says why, as a sentence."""


@dataclass
class TrialContext:
    """What all trials of one program share."""

    command: tuple[str, ...]
    folder: str
    say: Callable[[str], None]
    executor: Executor
    keys: dict[str, Any]  # of the scenario, as far as they are known
    spent: float = 0.0  # simulated s of all trials, and START_COST for each. No machine's speed enters it
    tried: dict[Action, None] = field(default_factory=dict)
    harmful: dict[Action, str] = field(default_factory=dict)  # each with what it does
    printed: tuple[Line, ...] = ()  # in the latest trial, as the next three are
    driven_slots: tuple[int, ...] = ()
    mode_machine: int = 0
    commands: list[tuple[tuple[float, ...], ...]] = field(default_factory=list)  # one at each pause

    def request(self, **keys: Any) -> Request:
        scenario = scenario_from(self.keys | keys, source="init")
        return Request(scenario=scenario, engine="mujoco", command=self.command, folder=self.folder)

    def played(self, events: Sequence[dict[str, Any]], **keys: Any) -> Outcome:
        """A whole run."""
        outcome = self.executor.run(self.request(events=events, **keys))
        if self.executor.cancel.is_set():
            raise GaveUp(OUT_OF_TIME)
        return outcome


class Trial:
    """Times are simulated seconds. Once the program has ended, nothing changes any more."""

    def __init__(self, context: TrialContext) -> None:
        self.context, context.commands = context, []
        self.done: list[tuple[float, Action]] = []
        self._clean_up = contextlib.ExitStack()
        context.spent += START_COST
        self._direct = self._clean_up.enter_context(
            context.executor.directed(context.request(duration=MAX_DURATION))
        )
        self.status = Status()
        self.seen = PauseState(phases=((0.0, "silent"),), command=())
        self._standing = load_robot(context.keys["robot"]).start_height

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
        return self.status.ending is not None or self.status.facts.exited_at is not None

    @property
    def kind(self) -> str:
        return self.seen.phases[-1][1]

    @property
    def is_down(self) -> bool:
        tilt = rotations.tilt_degrees(rotations.rotate(self.seen.orientation, (0, 0, 1))[2])
        return self.ended or bool(is_fallen(tilt, self.seen.position[2] / self._standing))

    @property
    def stage(self) -> tuple[object, ...]:
        """The same whenever the program is in one stage of its start-up, however its gains are trimmed."""
        if self.ended or self.kind == "control" or not self.seen.command:
            return ("ended" if self.ended else self.kind,)
        q, _, _, kp, kd = np.array(self.seen.command)
        stiff = self.kind in ("hold", "ramp") or (self.kind == "silent" and kp.any())
        kind = "stiff" if stiff else "damping" if kd.any() else "limp"
        held = (kp != 0) & stiff
        return (kind, *held, *np.where(held & (self.kind != "ramp"), q, 0).round(2))

    def wait(self, seconds: float, events: Sequence[Event] = ()) -> None:
        self.status = self._direct(events, seconds)
        self.seen = self.status.pause or self.seen
        self.context.spent += seconds
        if self.seen.command:
            self.context.commands.append(self.seen.command)
        self.context.printed = self.status.facts.printed or self.context.printed
        self.context.driven_slots = self.status.facts.driven_slots
        self.context.mode_machine = self.seen.mode_machine
        if self.context.executor.cancel.is_set():
            raise GaveUp(OUT_OF_TIME)

    def do(self, action: Action, then: float) -> None:
        self.context.tried[action] = None
        self.done.append((at := self.now + _PRESS_DELAY, action))
        self.wait(_PRESS_DELAY + action.seconds + then, [action.event(at)])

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
        for line in self.status.facts.printed:
            if gist(line.text) not in known:
                known.add(gist(line.text))
                if line.at >= since and not line.exception:
                    new.append(line)
        return new

    def velocity(self, seconds: float) -> tuple[float, float]:
        """Forward and to the left, in m/s, over the next so many seconds."""
        (x, y, _), heading = self.seen.position, rotations.to_rpy(self.seen.orientation)[2]
        self.wait(seconds)
        dx, dy = (self.seen.position[0] - x) / seconds, (self.seen.position[1] - y) / seconds
        cos, sin = math.cos(heading), math.sin(heading)
        return dx * cos + dy * sin, dy * cos - dx * sin
