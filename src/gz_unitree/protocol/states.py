"""The messages that the robot publishes, filled from the simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gz_unitree.core import rotations
from gz_unitree.model.description import Robot
from gz_unitree.model.drives import CASING_TEMPERATURE
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.protocol import messages
from gz_unitree.protocol.crc import crc
from gz_unitree.protocol.messages import Message
from gz_unitree.scenario.remote import Remote
from gz_unitree.simulation.core import Moment
from gz_unitree.simulation.firmware import Firmware
from gz_unitree.simulation.sensors import InertialSensor, Noise

LOW_STATE_TOPIC = "rt/lowstate"
SLOW_PERIOD = 0.05  # s
ROOM_TEMPERATURE = 25
_IMU_FLOATS = 13


@dataclass(frozen=True)
class StateTopic:
    name: str
    message: Message
    fill: Callable[[Moment], None]
    slow: bool = False  # sent once in SLOW_PERIOD rather than with every state

    @property
    def is_odometry(self) -> bool:
        return self.message.kind is messages.SPORT_MODE_STATE


class StateEncoder:
    def __init__(self, robot: Robot, step: float, *, noise: float = 0.0, seed: int = 0) -> None:
        self._columns = columns = Columns(robot)
        self._step = step
        self._noise = Noise(robot, noise, seed) if noise else None
        self._imu = InertialSensor(robot, robot.imu, step)
        self._low = low = _blank_low_state(robot)
        self._sport = Message(messages.SPORT_MODE_STATE)
        self._controller = Message(messages.WIRELESS_CONTROLLER)
        self._secondary = Message(messages.SECONDARY_IMU)
        self._secondary_imu = InertialSensor(robot, robot.secondary_imu or robot.imu, step)

        self._slots = slots = [joint.slot for joint in robot.joints]
        self._family, self._has_linkages = robot.family, bool(robot.linkages)
        q, dq, tau, ddq = (
            low.offsets("motor_state", name)[slots] // 4 for name in ("q", "dq", "tau_est", "ddq")
        )
        self._measured_words, self._ddq_words = np.r_[q, dq, tau], ddq
        self._measured_columns = slice(columns.q.start, columns.tau.stop)
        first_imu_word = int(low.offsets("imu_state", "quaternion")[0]) // 4
        self._imu_words = low.floats[first_imu_word : first_imu_word + _IMU_FLOATS]
        self._tick_word = int(low.offsets("tick")[0]) // 4
        self._covered_words = low.words[:-1]
        self._foot_sensors = robot.foot_sensors and robot.family == "go"
        self._remote: Remote | None = None

        self.topics = [
            StateTopic(LOW_STATE_TOPIC, low, self._fill_low_state),
            StateTopic("rt/lf/lowstate", low, self._fill_low_state, slow=True),
            StateTopic("rt/wirelesscontroller", self._controller, self._fill_controller, slow=True),
            StateTopic("rt/sportmodestate", self._sport, self._fill_sport_mode),
            StateTopic("rt/lf/sportmodestate", self._sport, self._fill_sport_mode, slow=True),
        ]
        if len(robot.feet) == 2:  # a quadruped has its odometry in rt/sportmodestate
            self.topics.append(StateTopic("rt/odommodestate", self._sport, self._fill_odometry))
            self.topics.append(StateTopic("rt/lf/odommodestate", self._sport, self._fill_odometry, slow=True))
        if robot.secondary_imu:
            self.topics.append(StateTopic("rt/secondary_imu", self._secondary, self._fill_secondary_imu))

    def _fill_low_state(self, moment: Moment) -> None:
        low, (before, sample), dq = self._low, moment.in_slots(), self._columns.dq
        if self._has_linkages:
            low.fields["mode_pr"] = moment.ab_robot is not None
        measured = sample[self._measured_columns]
        if self._noise:
            measured = measured.copy()
            measured[self._noise.joints] += self._noise.at(moment.step)[self._noise.joints]
        if moment.angle_error is not None:
            measured = measured.copy()
            measured[: len(moment.angle_error)] += moment.angle_error
        low.floats[self._measured_words] = measured
        if moment.firmware and moment.firmware.is_real:
            self._fill_health(moment.firmware)
        low.floats[self._ddq_words] = (sample[dq] - before[dq]) / self._step
        self._imu_words[:] = self._read_imu(moment)
        # Programs wait for a tick other than zero.
        low.words[self._tick_word] = max(1, int(moment.step * self._step * 1000 + 1e-6)) & 0xFFFFFFFF
        if moment.remote is not self._remote:
            self._remote = moment.remote
            low.fields["wireless_remote"] = np.frombuffer(moment.remote.packed(), np.uint8)
        if self._foot_sensors:
            low.fields["foot_force"] = low.fields["foot_force_est"] = self._foot_forces(moment)
        low.words[-1] = crc(self._covered_words)

    def _fill_health(self, firmware: Firmware) -> None:
        motors, windings = self._low.fields["motor_state"], np.rint(firmware.temperatures)
        if self._family == "hg":
            motors["temperature"][self._slots, 0] = CASING_TEMPERATURE
            motors["temperature"][self._slots, 1] = windings
            motors["motorstate"][self._slots] = firmware.errors
        else:
            motors["temperature"][self._slots] = windings
            motors["reserve"][self._slots, 0] = firmware.errors

    def _fill_secondary_imu(self, moment: Moment) -> None:
        noise = self._noise.at(moment.step)[self._noise.secondary_imu] if self._noise else None
        reading = self._secondary_imu.read(moment.before, moment.sample, noise, moment.gyro_error)
        self._secondary.floats[:_IMU_FLOATS] = reading

    def _fill_controller(self, moment: Moment) -> None:
        remote = moment.remote
        self._controller.fields[()] = (remote.lx, remote.ly, remote.rx, remote.ry, remote.keys)

    def _fill_sport_mode(self, moment: Moment) -> None:
        fields, sample, columns = self._sport.fields, moment.sample, self._columns
        imu = self._read_imu(moment)
        fields["stamp"] = divmod(round(moment.step * self._step * 1e9), 10**9)
        fields["imu_state"] = (imu[:4], imu[4:7], imu[7:10], imu[10:], ROOM_TEMPERATURE)
        fields["position"] = sample[columns.base_position]
        fields["body_height"] = sample[columns.base_position][2]
        fields["velocity"] = sample[columns.base_linear_velocity]
        fields["yaw_speed"] = sample[columns.base_angular_velocity][2]
        if self._foot_sensors:
            fields["foot_force"] = self._foot_forces(moment)

    def _fill_odometry(self, moment: Moment) -> None:
        """Its velocity is in the base's frame."""
        self._fill_sport_mode(moment)
        sample, columns = moment.sample.tolist(), self._columns
        back = rotations.inverse(sample[columns.base_orientation])
        self._sport.fields["velocity"] = rotations.rotate(back, sample[columns.base_linear_velocity])

    def _read_imu(self, moment: Moment) -> tuple[float, ...]:
        noise = self._noise.at(moment.step)[self._noise.imu] if self._noise else None
        return self._imu.read(moment.before, moment.sample, noise, moment.gyro_error)

    def _foot_forces(self, moment: Moment) -> Floats:
        return np.minimum(np.rint(moment.sample[self._columns.foot_force]), np.iinfo(np.int16).max)


def _blank_low_state(robot: Robot) -> Message:
    """With the fields that never change, at values that trip no program's safety check."""
    message = Message(messages.LOW_STATE[robot.family])
    fields, slots = message.fields, sorted(robot.slots)
    fields["motor_state"]["mode"][slots] = 1
    fields["motor_state"]["temperature"][slots] = ROOM_TEMPERATURE
    fields["imu_state"]["temperature"] = ROOM_TEMPERATURE
    if robot.family == "hg":
        fields["mode_machine"] = robot.mode_machine
    else:
        fields["head"] = (0xFE, 0xEF)
        fields["bms_state"]["soc"] = 100
    return message
