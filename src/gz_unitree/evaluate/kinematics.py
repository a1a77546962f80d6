"""The pose and the velocity of every link, for a stretch of a trajectory at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gz_unitree.engines.base import Floats
from gz_unitree.records import Quaternion, Vector
from gz_unitree.robots.description import Robot
from gz_unitree.trajectory import Trajectory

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
    robot = trajectory.episode.world.robot
    rotation = matrices(trajectory.base_orientation[rows].astype(float))
    base = Frame(
        trajectory.base_position[rows].astype(float),
        rotation,
        trajectory.base_linear_velocity[rows].astype(float),
        np.einsum("nij,nj->ni", rotation, trajectory.base_angular_velocity[rows]),
    )
    return _down_the_tree(robot, base, trajectory.q[rows].astype(float), trajectory.dq[rows].astype(float))


def _down_the_tree(robot: Robot, base: Frame, q: Floats, dq: Floats) -> dict[str, Frame]:
    column = {joint.name: index for index, joint in enumerate(robot.joints)}
    frames = {robot.links[0].name: base}
    for link in robot.links[1:]:
        parent = frames[str(link.parent)]
        offset = parent.turned(link.position)
        mount = matrices(link.orientation)
        local, spin = mount, parent.spin
        if link.joint:
            index = column[link.joint.name]
            local = _about_axis(mount, link.joint.axis, q[:, index])
            spin = spin + parent.turned(tuple(mount @ link.joint.axis)) * dq[:, index, None]
        frames[link.name] = Frame(
            parent.position + offset, parent.rotation @ local, parent.velocity_at(offset), spin
        )
    return frames


def _about_axis(mount: Floats, axis: Vector, angles: Floats) -> Floats:
    """`mount` times Rodrigues' formula."""
    skew = np.cross(np.eye(3), axis)
    terms = np.stack([mount, mount @ skew, mount @ skew @ skew]).reshape(3, 9)
    weights = np.stack([np.ones_like(angles), np.sin(angles), 1 - np.cos(angles)], axis=1)
    return np.asarray(weights @ terms).reshape(-1, 3, 3)


def momentum(robot: Robot, frames: dict[str, Frame]) -> Floats:
    """The whole robot's linear momentum, (rows, 3)."""
    total = np.zeros_like(frames[robot.links[0].name].position)
    for link in robot.links:
        frame = frames[link.name]
        total += link.mass * frame.velocity_at(frame.turned(link.center_of_mass))
    return total
