"""Whoever holds the remote, works the gantry and pushes the robot."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

from gz_unitree.core.units import NEVER
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.model.world import World
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.timeline import Inputs, Keystroke, keystrokes, timeline
from gz_unitree.simulation.control_detector import ControlDetector
from gz_unitree.simulation.hoist import Hoist
from gz_unitree.simulation.policy_detector import PolicyDetector

_CARRIED = 300  # characters: an awaited text may be printed in two parts


class Operator(Protocol):
    def inputs_at(self, step: int, sample: Floats) -> tuple[Inputs, int]:
        """Those in force from a physics step, and the step at which to ask again."""

    def see_command(self, at: float, command: Floats, sample: Floats) -> None: ...


class ScriptedOperator:
    """Carries out a scenario's events. It reacts from the step after the one in which it saw a cue."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._detectors: dict[str, ControlDetector] = {}  # by the cue that each gives
        self._scenario, self._world = scenario.model_copy(update={"events": ()}), world
        self._hoist, self._q = Hoist(world), Columns(world.robot).q
        self._cues: dict[str, float] = {}  # when each was first seen
        self._printed, self._typed_until = "", -1
        self.add(scenario.events)

    @property
    def event_times(self) -> tuple[float | None, ...]:
        """None for an event that is still waiting."""
        return tuple(None if event.after else event.at for event in self._scenario.events)

    def add(self, events: Iterable[Event]) -> None:
        self._scenario = self._scenario.model_copy(update={"events": (*self._scenario.events, *events)})
        waits = {event.after for event in self._scenario.events if event.after}
        self._texts = {wait for wait in waits if wait.startswith("log:")}
        for cue in sorted(waits & {"control", "policy"}):
            self.watch_for(cue)
        self._schedule()

    def watch_for(self, cue: str) -> ControlDetector:
        if cue not in self._detectors:
            older = ControlDetector(self._world.robot, self._scenario.conditions.noise)
            self._detectors[cue] = older if cue == "control" else PolicyDetector(self._scenario, self._world)
        return self._detectors[cue]

    def inputs_at(self, step: int, sample: Floats) -> tuple[Inputs, int]:
        index = bisect_right(self._starts, step)
        inputs, until = self._inputs[index - 1], self._starts[index]
        if inputs.hoist:
            loads, again = self._hoist.loads(inputs, step, sample)
            inputs, until = replace(inputs, loads=loads), min(until, again)
        if self._hoist.has_lowered(inputs) and "lowered" not in self._cues:
            self._see("lowered", step)
            until = step + 1
        return inputs, until

    def see_command(self, at: float, command: Floats, sample: Floats) -> None:
        for cue, detector in self._detectors.items():
            detector.add(at, command, sample[self._q])
            if detector.kind == "control":
                self._see(cue, int(at / self._world.step + 1e-6))

    def see_output(self, step: int, text: str) -> None:
        """`step` is -1 before time zero."""
        if text and self._texts:
            self._printed = self._printed[-_CARRIED:] + text
            for awaited in sorted(self._texts):
                if awaited.removeprefix("log:") in self._printed:
                    self._see(awaited, step)

    def take_keys(self, step: int) -> list[Keystroke]:
        """What is to be typed since the last call."""
        since, self._typed_until = self._typed_until, step
        return self._keys[self._keys_until(since) : self._keys_until(step)]

    def _keys_until(self, step: int) -> int:
        return bisect_right(self._keys, step, key=lambda each: each.step)

    def next_action(self, step: int) -> int:
        """The first later step at which a key, a button or a stick may move."""
        later = self._keys_until(step)
        return min(
            [self._starts[bisect_right(self._starts, step)], *(k.step for k in self._keys[later : later + 1])]
        )

    def next_outage(self, step: int) -> int:
        """The first later step at which the link is known to be down."""
        return next((start for start in self._outages if start > step), NEVER)

    def _see(self, cue: str, step: int) -> None:
        if cue not in self._cues:
            self._cues[cue] = round((step + 1) * self._world.step, 9)
            self._schedule()

    def _schedule(self) -> None:
        self._scenario = self._scenario.with_cues(self._cues)
        self._inputs = timeline(self._scenario, self._world.robot.mass)
        self._starts = [*(inputs.start for inputs in self._inputs), NEVER]
        self._outages = [inputs.start for inputs in self._inputs if inputs.link_is_down]
        self._keys = keystrokes(self._scenario)
