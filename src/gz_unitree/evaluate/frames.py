"""The pose and the velocity of every link, for a stretch of a trajectory at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gz_unitree.core.records import Quaternion, Vector
from gz_unitree.core.rotations import rotate
from gz_unitree.model.description import Robot
from gz_unitree.model.kinematics import Motion, Pose
from gz_unitree.model.samples import Floats
from gz_unitree.results.trajectory import Trajectory

# Rows at a time, so that a long episode needs no more working memory than a short one.
# It is a multiple of 20 ms at every physics step.
CHUNK = 1200


def chunks(start: int, stop: int, stride: int = 1) -> Iterator[slice]:
    span = CHUNK if stride == 1 else CHUNK // 2 * stride
    for first in range(start, stop, span):
        yield slice(first, min(first + span, stop), stride)


def matrices(quaternions: Floats | Quaternion) -> Floats:
    """Rotation matrices, (..., 3, 3), of quaternions, (..., 4)."""
    unit = np.asarray(quaternions, dtype=float)
    w, x, y, z = np.moveaxis(unit / np.linalg.norm(unit, axis=-1, keepdims=True), -1, 0)
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, axis=-1).reshape(*unit.shape[:-1], 3, 3)


@dataclass(frozen=True)
class Frame:
    """One link over some rows, in the world frame."""

    position: Floats  # (rows, 3)
    rotation: Floats  # (rows, 3, 3)
    velocity: Floats  # of its origin
    spin: Floats

    def turned(self, vector: Vector | Floats) -> Floats:
        return np.asarray(self.rotation.reshape(-1, 3) @ np.asarray(vector)).reshape(-1, 3)

    def placed(self, points: Floats) -> Floats:
        """Points of the link, (points, 3), as (rows, points, 3)."""
        offsets = (self.rotation.reshape(-1, 3) @ points.T).reshape(-1, 3, len(points))
        return offsets.transpose(0, 2, 1) + self.position[:, None]

    def velocity_at(self, offset: Floats) -> Floats:
        return self.velocity + np.cross(self.spin, offset)


def link_frames(trajectory: Trajectory, rows: slice) -> dict[str, Frame]:
    def columns(name: str) -> Any:
        return np.ascontiguousarray(getattr(trajectory, name)[rows].T, float)

    robot, q, dq, attitude = trajectory.episode.world.robot, *map(columns, ("q", "dq", "base_orientation"))
    base = Pose(columns("base_position"), attitude / np.linalg.norm(attitude, axis=0))
    motions = {
        robot.links[0].name: Motion(base, columns("base_linear_velocity"), columns("base_angular_velocity"))
    }
    column = {joint: index for index, joint in enumerate(robot.joints)}
    for link in robot.links:
        if link.parent and link.joint:
            motions[link.name] = motions[link.parent].child(
                link, q[column[link.joint]], dq[column[link.joint]], np
            )
    return {
        name: Frame(
            np.stack(pose.position, 1),
            matrices(np.stack(pose.orientation, 1)),
            np.stack(velocity, 1),
            np.stack(rotate(pose.orientation, spin), 1),
        )
        for name, (pose, velocity, spin) in motions.items()
    }


def momentum(robot: Robot, frames: dict[str, Frame]) -> Floats:
    """The whole robot's linear momentum, (rows, 3)."""
    total = np.zeros_like(frames[robot.links[0].name].position)
    for link in robot.links:
        frame = frames[link.name]
        total += link.mass * frame.velocity_at(frame.turned(link.center_of_mass))
    return total
