"""The forward kinematics: on plain floats for one moment, or on arrays in their place for many."""

import math
from collections.abc import Iterable, Mapping
from types import ModuleType
from typing import NamedTuple, Self

from gz_unitree.core.records import ORIGIN, UNROTATED, Quaternion, Vector
from gz_unitree.core.rotations import about_axis, inverse, multiply, rotate
from gz_unitree.model.description import Link, Shape


class Pose(NamedTuple):
    """A frame, as seen from an outer one."""

    position: Vector = ORIGIN
    orientation: Quaternion = UNROTATED

    def point(self, inner: Vector) -> Vector:
        x, y, z = rotate(self.orientation, inner)
        return (self.position[0] + x, self.position[1] + y, self.position[2] + z)

    def then(self, position: Vector, orientation: Quaternion = UNROTATED) -> Self:
        """The frame that lies at `position` and `orientation` in this one."""
        return type(self)(self.point(position), multiply(self.orientation, orientation))

    def inverse(self) -> Self:
        back = inverse(self.orientation)
        x, y, z = rotate(back, self.position)
        return type(self)((-x, -y, -z), back)

    def placed(self, shape: Shape) -> Shape:
        """`shape`, given in this frame, in the outer one."""
        return shape.model_copy(update=self.then(shape.position, shape.orientation)._asdict())


class Motion(NamedTuple):
    """Of one link, in the world's frame but for its spin."""

    pose: Pose = Pose()
    velocity: Vector = ORIGIN  # of its origin
    spin: Vector = ORIGIN  # in its own frame

    def velocity_at(self, point: Vector) -> Vector:
        (x, y, z), (wx, wy, wz), (vx, vy, vz) = point, self.spin, self.velocity
        dx, dy, dz = rotate(self.pose.orientation, (wy * z - wz * y, wz * x - wx * z, wx * y - wy * x))
        return (vx + dx, vy + dy, vz + dz)

    def child(self, link: Link, q: float, dq: float = 0.0, maths: ModuleType = math) -> "Motion":
        """That of `link`, whose parent moves like this and whose joint has that angle and speed."""
        axis = link.joint.axis if link.joint else ORIGIN
        turn = about_axis(axis, q, maths)
        if link.orientation != UNROTATED:
            turn = multiply(link.orientation, turn)
        x, y, z = rotate(inverse(turn), self.spin)
        spin = (x + axis[0] * dq, y + axis[1] * dq, z + axis[2] * dq)
        return Motion(self.pose.then(link.position, turn), self.velocity_at(link.position), spin)


def link_poses(links: Iterable[Link], angles: Mapping[str, float] | None = None) -> dict[str, Pose]:
    """Each link in the base's frame. A joint that `angles` leaves out is at its start."""
    poses: dict[str, Pose] = {}
    for link in links:
        angle = (angles or {}).get(link.joint.name, link.joint.start) if link.joint else 0.0
        poses[link.name] = Motion(poses[link.parent]).child(link, angle).pose if link.parent else Pose()
    return poses


def lowest_point(shape: Shape) -> float:
    """The least z of a primitive, in the frame that holds it."""
    up = rotate(inverse(shape.orientation), (0.0, 0.0, 1.0))
    if shape.kind == "box":
        reach = sum(abs(share) * edge / 2 for share, edge in zip(up, shape.size, strict=True))
    elif shape.kind == "sphere":
        reach = shape.size[0]
    else:
        rim = math.hypot(up[0], up[1]) if shape.kind == "cylinder" else 1.0
        reach = rim * shape.size[0] + abs(up[2]) * shape.size[1] / 2
    return shape.position[2] - reach


def standing_height(links: tuple[Link, ...], feet: tuple[str, ...], turn: Quaternion = UNROTATED) -> float:
    """The height of a base with that orientation at which the lowest foot just touches the floor."""
    poses = {name: Pose(orientation=turn).then(*pose) for name, pose in link_poses(links).items()}
    soles = (
        poses[link.name].placed(shape) for link in links if link.name in feet for shape in link.collisions
    )
    return round(-min(map(lowest_point, soles)), 9)
