"""The robot's side of an episode: the engine under the program's commands and the operator's actions."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from gz_unitree.core.records import ORIGIN, Vector
from gz_unitree.core.units import NEVER, SECOND
from gz_unitree.engines.base import Engine
from gz_unitree.model.description import Robot
from gz_unitree.model.linkages import Transmission
from gz_unitree.model.samples import COMMAND_FIELDS, Columns, Floats, first_sample
from gz_unitree.model.world import World
from gz_unitree.scenario.conditions import faults_of
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.remote import Remote
from gz_unitree.simulation.firmware import Firmware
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
    angle_error: Floats | None = None  # rad that each encoder reads too much
    gyro_error: Vector = ORIGIN  # rad/s
    firmware: Firmware | None = None
    ab_robot: Robot | None = None  # while the command in force is for the motors of its linkages

    def in_slots(self) -> tuple[Floats, Floats]:
        """`before` and `sample`, in AB mode with the motors' own figures. `before` keeps its torques."""
        if not (robot := self.ab_robot):
            return self.before, self.sample
        columns, rows = Columns(robot), np.array([self.before, self.sample])
        linked = Transmission(robot, rows[:, columns.q])
        rows[:, columns.q], rows[:, columns.dq] = linked.angles, linked.speeds(rows[:, columns.dq])
        rows[1, columns.tau] = linked.motor_torques(rows[::-1, columns.tau])[0]  # at the step's start
        return rows[0], rows[1]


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
        self._delayed: deque[tuple[int, Floats, bool]] = deque()  # with the step at which each takes effect
        self.world, self._in_ab = world, False
        start = first_sample(world.robot)
        self.inputs = operator.inputs_at(0, start)[0]
        self.moment = Moment(0, start, start, self.inputs.remote)
        self._faults, self._columns = faults_of(scenario.conditions, scenario.seed), Columns(world.robot)
        has_firmware = scenario.firmware == "real" or scenario.built_in_controller == "on"
        self.firmware = self.moment.firmware = Firmware(scenario, world) if has_firmware else None
        x, y, z = (sum(fault.gyro_error[axis] for fault in self._faults) for axis in range(3))
        self.moment.gyro_error = (x, y, z)
        self._misread(self._command)
        self._is_faulty = bool(self._faults or has_firmware or any(event.link for event in scenario.events))
        self._is_faulty |= bool(world.robot.linkages)
        self._each_step = any(fault.changes_each_step for fault in self._faults) or bool(world.robot.linkages)
        self._last_obeyed = (b"", False)
        if recording:
            recording.samples.append(start[None])

    def states_lost_from(self) -> int:
        """When the next loss of states is known to begin. No later than `now` during one."""
        if self.inputs.link_is_down:
            return 0
        taken = self.moment.step * self.step_length
        return min([fault.states_lost_from(taken) for fault in self._faults], default=NEVER)

    @property
    def loses_state(self) -> bool:
        return self.states_lost_from() <= self.moment.step * self.step_length

    def accept(self, command: Floats, *, in_ab: bool = False) -> None:
        """With no latency it acts from the step in progress, whose state the program has seen."""
        in_ab = in_ab and bool(self.world.robot.linkages)
        if self.recording:
            self.recording.add_command(self.moment.step, self.now / SECOND, command, in_ab=in_ab)
        seen = self.moment.in_slots()[1]
        if self.moment.angle_error is not None:
            seen = seen.copy()
            seen[self._columns.q] += self.moment.angle_error
        self.operator.see_command(self.now / SECOND, command, seen)
        delays = [fault.command_delay(self.now, self.step_length) for fault in self._faults]
        if None in delays or self.inputs.link_is_down:
            return
        if self._strength != 1:
            command = command.copy()
            command[_FIRST_SCALED:] *= self._strength
        arrival = self.now + self._latency + sum(filter(None, delays))
        self._delayed.append((arrival // self.step_length, command, in_ab))

    def advance_to(self, now: int, quiet_until: int = 0) -> None:
        """`quiet_until` is when the next command is expected. It affects only the speed."""
        moment, goal = self.moment, now // self.step_length
        self.inputs, until = self.operator.inputs_at(moment.step, moment.sample)
        moment.remote = self.inputs.remote
        while moment.step < goal:
            while self._delayed and self._delayed[0][0] <= moment.step:
                _, self._command, self._in_ab = self._delayed.popleft()
                if self.firmware:
                    self.firmware.hear(moment.step, self._command)
            command, again = self._obeyed() if self._is_faulty else (self._command, NEVER)
            next_change = min(until, again, self._delayed[0][0] if self._delayed else NEVER)
            stop = min(goal, next_change)
            if isinstance(self._engine, LookAhead):
                self._engine.steady_until = min(quiet_until // self.step_length, next_change)
            samples = self._engine.advance(stop - moment.step, command, self.inputs.loads)
            if self.recording:
                self.recording.samples.append(samples)
            if self.firmware:
                self.firmware.watch(stop, samples)
            self.inputs, until = self.operator.inputs_at(stop, samples[-1])
            moment.before = samples[-2] if len(samples) > 1 else moment.sample
            moment.step, moment.sample, moment.remote = stop, samples[-1], self.inputs.remote
        self.now = now

    def _obeyed(self) -> tuple[Floats, int]:
        """What the engine's motors are given in this step, and the step at which that may change."""
        step, command, again = self.moment.step, self._command, NEVER
        if self.firmware:
            command, again = self.firmware.obeyed(step, command, self.inputs.remote)
        robot, sample = self.world.robot, self.moment.sample
        in_ab = self._in_ab and not (self.firmware and self.firmware.built_in_is_on)
        self.moment.ab_robot = robot if in_ab else None
        command = self._misread(command)
        if self.recording and (packed := (command.tobytes(), in_ab)) != self._last_obeyed:
            self._last_obeyed = packed
            self.recording.add_obeyed(step, command, in_ab=in_ab)
        if robot.linkages:
            on = (self.firmware.errors == 0).astype(float) if self.firmware else 1
            linked = Transmission(robot, sample[self._columns.q])
            command = linked.driving(command, in_ab, sample[self._columns.dq], self.world.step, on)
        return command, step + 1 if self._each_step else again

    def _misread(self, command: Floats) -> Floats:
        """Notes the encoders' error. Returns the command that has the same effect on the true angles."""
        moment, total = self.moment, None
        sample = moment.in_slots()[1] if self._faults else moment.sample
        q, dq = sample[self._columns.q], sample[self._columns.dq]
        for fault in self._faults:
            if (error := fault.angle_error(command, q, dq)) is not None:
                total = error if total is None else total + error
                command = command.copy()
                command[0] -= error
        moment.angle_error = total
        return command
