"""The robot's side of an episode: the engine under the program's commands and the operator's actions."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from gz_unitree.core.units import NEVER, SECOND
from gz_unitree.engines.base import Engine
from gz_unitree.model.samples import COMMAND_FIELDS, Floats, first_sample
from gz_unitree.model.world import World
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.remote import Remote
from gz_unitree.simulation.look_ahead import LookAhead
from gz_unitree.simulation.operator import Operator
from gz_unitree.simulation.recording import Recording

_FIRST_SCALED = COMMAND_FIELDS.index("tau")  # it and the gains


@dataclass(slots=True)
class Moment:
    """The robot after `step` physics steps. `before` is the sample one step earlier."""

    step: int
    before: Floats
    sample: Floats
    remote: Remote


class Simulation:
    """Times are nanoseconds since time zero. Between two steps, the robot is as it was after the first."""

    def __init__(
        self,
        scenario: Scenario,
        world: World,
        engine: Engine,
        operator: Operator,
        recording: Recording | None,
    ) -> None:
        self.now = 0
        self.step_length = round(world.step * SECOND)
        self.end = round(scenario.duration / world.step) * self.step_length
        self.operator, self._engine, self.recording = operator, engine, recording
        self._latency = round((scenario.conditions.latency + world.robot.delay) * SECOND)
        self._strength = scenario.conditions.motor_strength
        self._command = np.zeros((len(COMMAND_FIELDS), len(world.robot.joints)))
        self._delayed: deque[tuple[int, Floats]] = deque()  # with the step at which each takes effect
        start = first_sample(world.robot)
        self.inputs = operator.inputs_at(0, start)[0]
        self.moment = Moment(0, start, start, self.inputs.remote)
        if recording:
            recording.samples.append(start[None])

    def accept(self, command: Floats) -> None:
        """With no latency it acts from the step in progress, whose state the program has seen."""
        if self.recording:
            self.recording.add_command(self.moment.step, self.now / SECOND, command)
        self.operator.see_command(self.now / SECOND, command, self.moment.sample)
        if self._strength != 1:
            command = command.copy()
            command[_FIRST_SCALED:] *= self._strength
        self._delayed.append(((self.now + self._latency) // self.step_length, command))

    def advance_to(self, now: int, quiet_until: int = 0) -> None:
        """`quiet_until` is when the next command is expected. It affects only the speed."""
        moment, goal = self.moment, now // self.step_length
        self.inputs, until = self.operator.inputs_at(moment.step, moment.sample)
        moment.remote = self.inputs.remote
        while moment.step < goal:
            while self._delayed and self._delayed[0][0] <= moment.step:
                self._command = self._delayed.popleft()[1]
            next_change = min(until, self._delayed[0][0] if self._delayed else NEVER)
            stop = min(goal, next_change)
            if isinstance(self._engine, LookAhead):
                self._engine.steady_until = min(quiet_until // self.step_length, next_change)
            samples = self._engine.advance(stop - moment.step, self._command, self.inputs.loads)
            if self.recording:
                self.recording.samples.append(samples)
            self.inputs, until = self.operator.inputs_at(stop, samples[-1])
            moment.before = samples[-2] if len(samples) > 1 else moment.sample
            moment.step, moment.sample, moment.remote = stop, samples[-1], self.inputs.remote
        self.now = now
