"""The default task: walk as the sticks ask. A user may replace each of these functions."""

import math

import numpy as np

from gz_unitree.core.rotations import tilt_degrees
from gz_unitree.model.falling import is_fallen
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import GRAVITY
from gz_unitree.training.readings import Reading, Truth


def observe(reading: Reading) -> Floats:
    """Nine numbers, and three for each joint."""
    return np.concatenate(
        [(*reading.gyroscope, *reading.gravity, *reading.command), reading.q, reading.dq, reading.targets]
    )


def walking_reward(reading: Reading, truth: Truth) -> float:
    """Between 0 and 1.7, so that falling early never pays. The terms are those of legged_gym."""
    forward, left, turn = reading.command
    (vx, vy, vz), (wx, wy, wz), (gx, gy, _) = truth.linear_velocity, truth.angular_velocity, truth.gravity
    tracking = math.exp(-((vx - forward) ** 2 + (vy - left) ** 2) / 0.15)
    turning = 0.5 * math.exp(-((wz - turn) ** 2) / 0.25)
    unrest = vz**2 + 0.03 * (wx**2 + wy**2) + 5 * (gx**2 + gy**2)
    crouch = 5 * (1 - truth.height / truth.start_height) ** 2
    jerk = reading.targets - reading.previous_targets
    # Torques count in weights times heights, which suits robots of any size.
    effort = float(reading.tau @ reading.tau) / (truth.mass * GRAVITY * truth.start_height) ** 2
    return (0.2 + tracking + turning) * math.exp(-unrest - crouch - 0.1 * float(jerk @ jerk) - 0.3 * effort)


def has_fallen(reading: Reading, truth: Truth) -> bool:
    """By the judge's limits of tilt and height."""
    return bool(is_fallen(tilt_degrees(-truth.gravity[2]), truth.height / truth.start_height))
