"""What goes into a physics step, and what comes out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.records import ORIGIN, Vector
from gz_unitree.model.description import Robot, UnderWay

Floats = NDArray[np.float64]

COMMAND_FIELDS = ("q", "dq", "tau", "kp", "kd")
"""The rows of a motor command, an array of shape (5, joints).

At every step, from the state at its start, a motor applies tau + kp (q - measured q) + kd (dq - measured dq),
clipped to its `max_torque`, or to what its `curve` allows at that speed.
"""


@dataclass(frozen=True)
class Loads:
    """What acts on the robot besides gravity, the ground and its motors."""

    gantry: bool = False
    push: Vector = ORIGIN  # N, world frame, at the torso's centre of mass


class Columns:
    """Where each quantity stands in a sample: the robot at the end of one physics step."""

    def __init__(self, robot: Robot) -> None:
        self.width = 0
        self.base_position = self._next(3)  # of the base link's origin, world frame
        self.base_orientation = self._next(4)  # w, x, y, z
        self.base_linear_velocity = self._next(3)  # of that origin, world frame
        self.base_angular_velocity = self._next(3)  # base frame
        self.q = self._next(len(robot.joints))
        self.dq = self._next(len(robot.joints))
        self.tau = self._next(len(robot.joints))  # the motor law's torque during the step
        # Gantry and push together during the step: world frame, at the torso's centre of mass.
        self.external_force = self._next(3)
        self.external_torque = self._next(3)
        self.foot_force = self._next(len(robot.feet) if robot.foot_sensors else 0)  # normal force, N

    def _next(self, count: int) -> slice:
        self.width += count
        return slice(self.width - count, self.width)


def first_sample(robot: Robot) -> Floats:
    """The robot at time zero, the same in every engine."""
    columns = Columns(robot)
    sample = np.zeros(columns.width)
    sample[columns.base_position] = robot.start_position
    sample[columns.base_orientation] = robot.start_orientation
    sample[columns.q] = [joint.start for joint in robot.joints]
    if moving := robot.under_way:
        sample[columns.base_linear_velocity] = moving.velocity
        sample[columns.base_angular_velocity] = moving.spin
        sample[columns.dq] = moving.speeds
    return sample


def starting_from(robot: Robot, sample: Floats) -> Robot:
    """The robot whose `first_sample` has the pose and the speeds of that one."""
    columns = Columns(robot)
    (x, y, z), turn = sample[columns.base_position].tolist(), sample[columns.base_orientation]
    moving = UnderWay(
        place=(x, y),
        velocity=sample[columns.base_linear_velocity].tolist(),
        spin=sample[columns.base_angular_velocity].tolist(),
        speeds=sample[columns.dq].tolist(),
    )
    angles = dict(zip(robot.joints, sample[columns.q].tolist(), strict=True))
    return robot.with_joints(lambda joint: joint.model_copy(update={"start": angles[joint]})).replaced(
        sunk=robot.start_height - z,
        start_orientation=(turn / np.linalg.norm(turn)).tolist(),
        under_way=moving,
        built_straight=False,
    )
