"""A humanoid's hands. Their fingers move to their targets at a steady speed, and touch nothing."""

from collections.abc import Iterator

import numpy as np

from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.protocol import messages
from gz_unitree.protocol.devices import DeviceTopic
from gz_unitree.protocol.messages import Message
from gz_unitree.protocol.states import ROOM_TEMPERATURE, SLOW_PERIOD
from gz_unitree.simulation.core import Moment

_PERIOD = 0.01  # s between two states. Our own choice
# Of the left Dex3 in Unitree's URDF, in rad and rad/s: the thumb's three joints, then two for each finger.
_DEX3_RANGES = np.array([(-1.047, 1.047), (-0.724, 1.047), (0, 1.745), *[(-1.571, 0), (-1.745, 0)] * 2])
_DEX3_SPEEDS = np.array([6.857, *[12.0] * 6])
_DEX3_PADS = 9
_INSPIRE_FINGERS, _INSPIRE_SPEED = 6, 1.25  # strokes a second. Our own choice
_OPEN, _BY_ANGLE = 1000, 1  # on Inspire's own topics: the angle of an open finger, and the mode's bit


class _Fingers:
    def __init__(self, ranges: Floats, speeds: Floats | float, start: float, step: float) -> None:
        self._ranges, self._speeds, self._step = ranges, speeds, step
        self._from = self._targets = np.full(len(ranges), start)
        self._since = 0

    def at(self, moment: Moment) -> tuple[Floats, Floats]:
        """Their angles and speeds."""
        way, most = self._targets - self._from, self._speeds * (moment.step - self._since) * self._step
        return self._from + way.clip(-most, most), np.sign(way) * self._speeds * (np.abs(way) > most)

    def aim(self, moment: Moment, targets: Floats) -> None:
        """A finger whose target is missing, or is no number, keeps the one that it has."""
        given = np.r_[targets, np.full(len(self._ranges), np.nan)][: len(self._ranges)]
        self._from, self._since = self.at(moment)[0], moment.step
        self._targets = np.where(np.isnan(given), self._targets, given.clip(*self._ranges.T))


def hand_devices(world: World) -> Iterator[DeviceTopic]:
    if len(world.robot.feet) == 2:
        yield from _inspire_pair(world.step)
        for side in ("left", "right"):
            yield from _dex3(side, world.step)
            yield from _inspire(side[0], world.step)


def _dex3(side: str, step: float) -> Iterator[DeviceTopic]:
    fingers = _Fingers(_DEX3_RANGES if side == "left" else -_DEX3_RANGES[:, ::-1], _DEX3_SPEEDS, 0.0, step)
    command, state = Message(messages.DEX3_COMMAND), Message(messages.DEX3_STATE)
    motors = state.sized("motor_state", len(_DEX3_RANGES))
    motors["mode"], motors["temperature"], state.fields["imu_state"]["quaternion"] = (
        1,
        ROOM_TEMPERATURE,
        (1, 0, 0, 0),
    )
    state.sized("press_sensor_state", _DEX3_PADS)

    def obey(moment: Moment) -> None:
        sent = command.received("motor_cmd")
        fingers.aim(moment, np.where(sent["kp"] > 0, sent["q"], np.nan))

    def fill(moment: Moment) -> None:
        motors["q"], motors["dq"] = fingers.at(moment)

    yield DeviceTopic(f"rt/dex3/{side}/cmd", command, obey)
    yield DeviceTopic(f"rt/dex3/{side}/state", state, fill, _PERIOD)
    yield DeviceTopic(f"rt/lf/dex3/{side}/state", state, fill, SLOW_PERIOD)


def _inspire_pair(step: float) -> Iterator[DeviceTopic]:
    """Both hands, through Unitree's service: 0 is closed, and 1 is open."""
    fingers = _Fingers(np.tile([0.0, 1.0], (2 * _INSPIRE_FINGERS, 1)), _INSPIRE_SPEED, 1.0, step)
    command, state = Message(messages.MOTOR_COMMANDS), Message(messages.MOTOR_STATES)
    motors = state.sized("states", 2 * _INSPIRE_FINGERS)

    def fill(moment: Moment) -> None:
        motors["q"] = fingers.at(moment)[0]

    yield DeviceTopic(
        "rt/inspire/cmd", command, lambda moment: fingers.aim(moment, command.received("cmds")["q"])
    )
    yield DeviceTopic("rt/inspire/state", state, fill, _PERIOD)


def _inspire(side: str, step: float) -> Iterator[DeviceTopic]:
    """One hand, through its maker's driver."""
    fingers = _Fingers(np.tile([0.0, _OPEN], (_INSPIRE_FINGERS, 1)), _INSPIRE_SPEED * _OPEN, _OPEN, step)
    command, state = Message(messages.INSPIRE_COMMAND), Message(messages.INSPIRE_STATE)
    fields = {name: state.sized(name, _INSPIRE_FINGERS) for name in state.kind.layout.names or ()}
    fields["temperature"][:] = ROOM_TEMPERATURE

    def obey(moment: Moment) -> None:
        if command.fields["mode"] & _BY_ANGLE:
            angles = command.received("angle_set")
            fingers.aim(moment, np.where(angles < 0, np.nan, angles))

    def fill(moment: Moment) -> None:
        fields["angle_act"][:] = np.rint(fingers.at(moment)[0])

    yield DeviceTopic(f"rt/inspire_hand/ctrl/{side}", command, obey)
    yield DeviceTopic(f"rt/inspire_hand/state/{side}", state, fill, _PERIOD)
