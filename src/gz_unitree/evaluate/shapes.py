"""Distances between primitives: one is sampled as small spheres, the other measured exactly."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats

_RIM_POINTS = 12
_WHEEL_POINTS = 48  # between two, the rim of a Go2-W's wheel stands out by 0.2 mm
_MOST_POINTS_ON_AN_EDGE = 9


@dataclass(frozen=True)
class Probes:
    """Spheres, in a link's frame, that outline its shapes. A corner is a sphere of no radius."""

    centers: Floats
    radii: Floats

    @property
    def reach(self) -> float:
        """From the link's origin to its furthest point."""
        return float((np.linalg.norm(self.centers, axis=1) + self.radii).max())


def probes(shapes: Iterable[Shape], spacing: float = math.inf, *, rolls: bool = False) -> Probes:
    """With no `spacing`, only the extremities, which is all that a plane can touch first."""
    centers, radii = [], []
    for shape in shapes:
        points, radius = _outline(shape, spacing, _WHEEL_POINTS if rolls else _RIM_POINTS)
        centers.append(points @ matrices(shape.orientation).T + shape.position)
        radii.append(np.full(len(points), radius))
    return Probes(np.concatenate(centers), np.concatenate(radii))


def _outline(shape: Shape, spacing: float, rim: int) -> tuple[Floats, float]:
    def along(length: float) -> Floats:
        count = min(_MOST_POINTS_ON_AN_EDGE, max(2, 1 + math.ceil(length / spacing)))
        return np.linspace(-length / 2, length / 2, count)

    if shape.kind == "sphere":
        return np.zeros((1, 3)), shape.size[0]
    if shape.kind == "capsule":
        return np.outer(along(shape.size[1]), (0, 0, 1)), shape.size[0]
    if shape.kind == "cylinder":
        radius, angles = shape.size[0], np.arange(rim) * math.tau / rim
        rings = [
            (radius * math.cos(a), radius * math.sin(a), z) for z in along(shape.size[1]) for a in angles
        ]
        return np.array(rings), 0.0
    grid = np.array(list(itertools.product(*map(along, shape.size))))
    return grid[np.isclose(np.abs(grid), np.array(shape.size) / 2).any(axis=1)], 0.0


def bounding_radius(shape: Shape) -> float:
    if shape.kind == "box":
        return math.hypot(*shape.size) / 2
    return shape.size[0] + sum(shape.size[1:]) / 2


def signed_distance(shape: Shape, points: Floats) -> Floats:
    """From points, (..., 3) in the frame that holds the shape, to its surface; negative inside."""
    local = np.abs((points - shape.position) @ matrices(shape.orientation))
    if shape.kind == "box":
        beyond = local - np.array(shape.size) / 2
    elif shape.kind == "cylinder":
        radial = np.hypot(local[..., 0], local[..., 1])
        beyond = np.stack([radial - shape.size[0], local[..., 2] - shape.size[1] / 2], axis=-1)
    else:
        local[..., 2] = np.maximum(local[..., 2] - sum(shape.size[1:]) / 2, 0)
        return np.asarray(np.linalg.norm(local, axis=-1) - shape.size[0])
    return np.asarray(np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0))
