"""Where links and their shapes are, on plain floats."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from gz_unitree.records import ORIGIN, UNROTATED, Quaternion, Vector
from gz_unitree.robots.description import Link, Shape
from gz_unitree.rotations import about_axis, inverse, multiply, rotate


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


def link_poses(links: Iterable[Link], angles: Mapping[str, float] | None = None) -> dict[str, Pose]:
    """Each link in the base's frame. A joint that `angles` leaves out is at its start."""
    poses: dict[str, Pose] = {}
    for link in links:
        pose = Pose() if link.parent is None else poses[link.parent].then(link.position, link.orientation)
        if link.joint:
            angle = (angles or {}).get(link.joint.name, link.joint.start)
            pose = pose.then(ORIGIN, about_axis(link.joint.axis, angle))
        poses[link.name] = pose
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


def standing_height(links: tuple[Link, ...], feet: tuple[str, ...]) -> float:
    """The height of a level base at which the lowest foot just touches the floor."""
    poses = link_poses(links)
    soles = (
        poses[link.name].placed(shape) for link in links if link.name in feet for shape in link.collisions
    )
    return round(-min(map(lowest_point, soles)), 9)
