"""Whoever holds the remote, works the gantry and pushes the robot."""

from bisect import bisect_right
from typing import Protocol

from gz_unitree.core.units import NEVER
from gz_unitree.model.world import World
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.timeline import Inputs, timeline


class Operator(Protocol):
    def inputs_at(self, step: int) -> tuple[Inputs, int]:
        """Those in force at a physics step, and the step at which they next change, as far as is known."""


class ScriptedOperator:
    """Carries out a scenario's events."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._inputs = timeline(scenario, world.robot.mass)
        self._starts = [*(inputs.start for inputs in self._inputs), NEVER]

    def inputs_at(self, step: int) -> tuple[Inputs, int]:
        index = bisect_right(self._starts, step)
        return self._inputs[index - 1], self._starts[index]
