"""The robot's side of an episode: the engine under the program's commands and the operator's actions."""

from collections import deque

import numpy as np

from gz_unitree.engines.base import COMMAND_FIELDS, Engine, Floats, first_sample
from gz_unitree.episode.look_ahead import LookAhead
from gz_unitree.episode.recording import Recording
from gz_unitree.policy.conductor import NEVER, SECOND
from gz_unitree.protocol.states import Moment
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.timeline import timeline
from gz_unitree.world.world import World

_FIRST_SCALED = COMMAND_FIELDS.index("tau")  # it and the gains


class Simulation:
    """Times are nanoseconds since time zero. Between two steps, the robot is as it was after the first."""

    def __init__(self, scenario: Scenario, world: World, engine: Engine, recording: Recording) -> None:
        self.step_length = round(world.step * SECOND)
        self.end = round(scenario.duration / world.step) * self.step_length
        self._engine = engine
        self._recording = recording
        self._latency = round(scenario.conditions.latency * SECOND)
        self._strength = scenario.conditions.motor_strength
        self._phases = deque(timeline(scenario, world.robot.mass))
        self._phase = self._phases.popleft()
        self._command = np.zeros((len(COMMAND_FIELDS), len(world.robot.joints)))
        self._delayed: deque[tuple[int, Floats]] = deque()  # with the step at which each takes effect
        start = first_sample(world.robot)
        self.moment = Moment(0, start, start, self._phase.remote)
        recording.samples.append(start[None])

    @property
    def on_gantry(self) -> bool:
        return self._phase.loads.gantry

    def accept(self, command: Floats, now: int) -> None:
        """With no latency it acts from the step in progress, whose state the program has seen."""
        self._recording.add_command(now // self.step_length, now / SECOND, command)
        if self._strength != 1:
            command = command.copy()
            command[_FIRST_SCALED:] *= self._strength
        self._delayed.append(((now + self._latency) // self.step_length, command))

    def advance_to(self, now: int, quiet_until: int = 0) -> None:
        """`quiet_until` is when the next command is expected. It affects only the speed."""
        moment, goal = self.moment, now // self.step_length
        while moment.step < goal:
            while self._delayed and self._delayed[0][0] <= moment.step:
                self._command = self._delayed.popleft()[1]
            next_phase = self._phases[0].start if self._phases else NEVER
            next_change = min(next_phase, self._delayed[0][0] if self._delayed else NEVER)
            stop = min(goal, next_change)
            if isinstance(self._engine, LookAhead):
                self._engine.steady_until = min(quiet_until // self.step_length, next_change)
            samples = self._engine.advance(stop - moment.step, self._command, self._phase.loads)
            self._recording.samples.append(samples)
            moment.before = samples[-2] if len(samples) > 1 else moment.sample
            moment.step, moment.sample = stop, samples[-1]
            if stop == next_phase:
                self._phase = self._phases.popleft()
                moment.remote = self._phase.remote
