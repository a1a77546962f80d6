"""Merging of the links that no motor moves into their parents."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.records import Vector
from gz_unitree.core.rotations import rotate
from gz_unitree.model.description import Imu, Link
from gz_unitree.model.kinematics import Pose

Inertia = tuple[float, float, float, float, float, float]
Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Merged:
    links: tuple[Link, ...]
    homes: dict[str, tuple[str, Pose]]  # for each link given: the link that now holds it, and where

    def imu(self, link: str, position: Vector) -> Imu:
        home, pose = self.homes[link]
        return Imu(link=home, position=pose.point(position))


def merge_fixed(links: Iterable[Link]) -> Merged:
    """`links` has each parent before its children; one with a parent and no joint is fixed."""
    kept: dict[str, Link] = {}
    homes: dict[str, tuple[str, Pose]] = {}
    for link in links:
        homes[link.name] = (link.name, Pose())
        if link.parent is None:
            kept[link.name] = link
            continue
        home, parent_pose = homes[link.parent]
        pose = parent_pose.then(link.position, link.orientation)
        if link.joint:
            kept[link.name] = link.model_copy(update={"parent": home, **pose._asdict()})
        else:
            kept[home] = _joined(kept[home], link, pose)
            homes[link.name] = (home, pose)
    return Merged(tuple(kept.values()), homes)


def inertia_matrix(inertia: Inertia) -> Matrix:
    xx, yy, zz, xy, xz, yz = inertia
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def turned_inertia(inertia: Inertia, pose: Pose) -> Inertia:
    """An inertia given along the axes of `pose`, along those of the outer frame."""
    turn = np.array([rotate(pose.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]).T
    return _entries(turn @ inertia_matrix(inertia) @ turn.T)


def seen_from(link: Link, frame: Pose) -> Link:
    """With its mass and shapes given in another frame, in which its own lies at `frame`."""
    update = {
        "center_of_mass": frame.point(link.center_of_mass),
        "inertia": turned_inertia(link.inertia, frame),
        "collisions": tuple(map(frame.placed, link.collisions)),
        "visuals": tuple(map(frame.placed, link.visuals)),
    }
    return link.model_copy(update=update)


def _entries(matrix: Matrix) -> Inertia:
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = matrix.tolist()
    return (xx, yy, zz, xy, xz, yz)


def _joined(link: Link, part: Link, pose: Pose) -> Link:
    update: dict[str, object] = {
        "collisions": (*link.collisions, *map(pose.placed, part.collisions)),
        "visuals": (*link.visuals, *map(pose.placed, part.visuals)),
    }
    if part.mass:
        mass = link.mass + part.mass
        apart = np.subtract(pose.point(part.center_of_mass), link.center_of_mass)
        parallel_axis = link.mass * part.mass / mass * (apart @ apart * np.eye(3) - np.outer(apart, apart))
        own = inertia_matrix(link.inertia) + inertia_matrix(turned_inertia(part.inertia, pose))
        center = tuple((link.center_of_mass + apart * part.mass / mass).tolist())
        update |= {"mass": mass, "center_of_mass": center, "inertia": _entries(own + parallel_axis)}
    return link.model_copy(update=update)
