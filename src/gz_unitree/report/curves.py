"""What is plotted of one run: a few hundred points a curve, however long the episode."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.ground import TOUCHING
from gz_unitree.evaluate.judge import before_divergence
from gz_unitree.evaluate.metrics.motors import limit_shares
from gz_unitree.evaluate.metrics.tracking import STRIDE_SECONDS, commanded_velocity, measured_velocity
from gz_unitree.evaluate.signals import Signals, moving_mean, signals_of
from gz_unitree.model.samples import Floats
from gz_unitree.results.trajectory import Series, Trajectory

POINTS = 700
_VELOCITIES = ("forward", "sideways", "turn")


@dataclass(frozen=True)
class Curves:
    time: Floats
    upright: int  # the points before a fall
    measured: dict[str, Floats]
    commanded: dict[str, Floats]  # by [full_stick], or by the reference
    path: Floats  # (points, 2)
    stances: dict[str, Floats]  # by foot: (stances, 2), from and to in s


def curves_of(trajectory: Trajectory) -> Curves:
    trajectory = before_divergence(trajectory)
    world, count = trajectory.episode.world, len(trajectory.q)
    signals = signals_of(trajectory)
    stride = math.ceil(count / POINTS)
    rows, starts = slice(0, count, stride), np.arange(0, count, stride)

    def peaks(values: Series | Floats) -> Floats:
        return np.maximum.reduceat(values, starts).astype(float)

    velocity = moving_mean(
        measured_velocity(trajectory, signals, slice(0, count)), round(STRIDE_SECONDS / world.step)
    )
    torque = [limit_shares(trajectory, part)["joint_torque"].max(axis=1) for part in chunks(0, count)]
    full_stick = trajectory.episode.scenario.full_stick
    asked = commanded_velocity(trajectory, rows, full_stick).T if full_stick else ()
    down = (signals.foot_gap[rows] < TOUCHING).astype(np.int8)
    edges = np.diff(down, axis=0, prepend=0, append=0)
    errors, wanted = _against_reference(signals, starts)
    return Curves(
        time=starts.astype(float) * world.step,
        upright=math.ceil(signals.end / stride),
        measured={
            **dict(zip(_VELOCITIES, velocity[rows].T.copy(), strict=True)),
            "height": signals.height[rows].astype(float),
            "tilt": peaks(signals.tilt),
            "force": peaks(signals.ground_force),
            "torque": peaks(np.concatenate(torque)),
            **errors,
        },
        commanded=dict(zip(_VELOCITIES, asked, strict=False)) | wanted,
        path=trajectory.base_position[rows, :2].astype(float),
        stances={
            foot: np.flatnonzero(edges[:, index]).reshape(-1, 2).astype(float) * stride * world.step
            for index, foot in enumerate(world.robot.feet)
        },
    )


def _against_reference(
    signals: Signals, rows: NDArray[np.intp]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The errors, which are zero while it does not play, and the height that it asks for."""
    if not (following := signals.following):
        return {}, {}
    samples = rows // following.stride
    joints = np.abs(following.joint_errors[:, ~np.isnan(following.joint_errors[0])])
    errors = {
        "joint_error": joints,
        "body_error": following.body_errors,
        "world_error": following.world_errors,
    }
    means = {
        name: each[samples].mean(axis=1) * following.inside[samples]
        for name, each in errors.items()
        if each.size
    }
    return means, {"height": signals.height[rows] - following.height_errors[samples, 0]}
