"""What the page plots of each joint: its target, angle, speed and torque, with their limits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gz_unitree.evaluate.judge import before_divergence
from gz_unitree.evaluate.metrics.motors import commands_at, in_ab_mode
from gz_unitree.model.description import Joint, Robot
from gz_unitree.model.linkages import Transmission
from gz_unitree.model.motors import torque_limit
from gz_unitree.model.samples import Floats
from gz_unitree.report.packing import packed_curve
from gz_unitree.results.trajectory import Trajectory

MOST_POINTS = 20_000  # of a curve: every step of a run of 40 s
_BINS_AT_ONCE = 1000


def joint_curves(trajectory: Trajectory) -> dict[str, Any]:
    """For templates/joints.js. A linkage's motors follow the joints."""
    trajectory = before_divergence(trajectory)
    world, count = trajectory.episode.world, len(trajectory.q)
    stride = math.ceil(count / MOST_POINTS)
    span = 2 * stride * _BINS_AT_ONCE
    stretches = [
        {
            (part.name, kind): _extremes(values.astype(np.float32), stride)
            for part, curves in _parts(trajectory, slice(start, min(start + span, count)))
            for kind, values in curves.items()
        }
        for start in range(0, count, span)
    ]
    parts: dict[str, dict[str, Any]] = {
        part.name: {"name": part.name, "limits": _limits(world.robot, part), "curves": {}}
        for part in (*world.robot.joints, *world.robot.linked.values())
    }
    for name, kind in stretches[0]:
        values = np.concatenate([each[name, kind] for each in stretches])
        if kind != "target_speed" or np.nan_to_num(values).any():  # most programs never set one
            parts[name]["curves"][kind] = packed_curve(values)
    return {"period": stride * world.step, "joints": list(parts.values())}


def _parts(trajectory: Trajectory, rows: slice) -> Iterator[tuple[Joint, dict[str, Floats]]]:
    robot = trajectory.episode.world.robot
    before = np.maximum(np.arange(rows.start, rows.stop) - 1, 0)  # the steps that led to these rows
    (q, dq, _, kp, kd), in_ab = commands_at(trajectory, before), in_ab_mode(trajectory, before)
    linked, speeds = Transmission(robot, trajectory.q[rows].astype(float)), trajectory.dq[rows].astype(float)
    torques = trajectory.tau[rows].astype(float)
    of_joints = trajectory.q[rows].astype(float), speeds, torques
    of_motors = linked.angles, linked.speeds(speeds), linked.motor_torques(torques)
    for index, (joint, motor) in enumerate(zip(robot.joints, robot.motors, strict=True)):
        # A linked slot's command is for its joint or for its motor, by the mode.
        views = [(joint, of_joints, ~in_ab), (motor, of_motors, in_ab)]
        for part, measured, meant in views if joint.slot in robot.linked else [(joint, of_joints, np.True_)]:
            angle, speed, torque = (each[:, index] for each in measured)
            curves = {
                "angle": angle,
                "target_angle": np.where(meant & (kp[:, index] != 0), q[:, index], np.nan),
                "speed": speed,
                "target_speed": np.where(meant & (kd[:, index] != 0), dq[:, index], np.nan),
                "torque": torque,
            }
            if part is motor and part.curve:
                for kind, sign in (("most_torque", 1), ("least_torque", -1)):
                    curves[kind] = sign * np.asarray(torque_limit(part, np.full_like(speed, sign), speed))
            yield part, curves


def _limits(robot: Robot, part: Joint) -> dict[str, tuple[float, float]]:
    """A linked joint has no torque limit of its own, and its motor no stops. A measured limit is a curve."""
    limits = {
        "angle": (part.lower, part.upper) if part in robot.joints and not part.is_wheel else (0, 0),
        "speed": (-part.max_speed, part.max_speed),
        "torque": (-part.max_torque, part.max_torque) if part in robot.motors and not part.curve else (0, 0),
    }
    return {name: (low, high) for name, (low, high) in limits.items() if -math.inf < low < high < math.inf}


def _extremes(values: Floats, stride: int) -> Floats:
    """The least and the greatest of every two strides, in their order, so that no peak is lost."""
    if stride == 1:
        return values
    bins = np.pad(values, (0, -len(values) % (2 * stride)), mode="edge").reshape(-1, 2 * stride)
    places = np.sort(np.stack([bins.argmin(axis=1), bins.argmax(axis=1)], axis=1))
    return np.take_along_axis(bins, places, axis=1).ravel()
