"""How far the robot's links are from the floor and the terrain. No engine is asked."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import Frame, matrices
from gz_unitree.evaluate.shapes import bounding_radius, probes, signed_distance
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.model.solids import extents, height_under
from gz_unitree.model.world import World

TOUCHING = 0.003  # m: engines keep resting bodies up to about a millimetre apart
_SPACING_ON_TERRAIN = 0.05  # m: an edge can meet a sole between its corners
_NARROWINGS = 12
_RIM_EDGES = 24
_BESIDE, _ABOVE = 0.1, 0.3  # m: a solid that is further from a point is not measured


class Ground:
    def __init__(self, world: World) -> None:
        self._solids = world.terrain
        self._centers = np.array([solid.position for solid in self._solids]).reshape(-1, 3)
        self._extents = np.array([extents(solid) for solid in self._solids]).reshape(-1, 3)
        self._edges = np.array([edge for solid in self._solids for edge in _upper_edges(solid)]).reshape(
            -1, 2, 3
        )
        feet = world.robot.feet if self._solids else ()
        self.probes = {
            link.name: probes(
                link.collisions,
                _SPACING_ON_TERRAIN if link.name in feet else math.inf,
                rolls=bool(link.joint and link.joint.is_wheel),
            )
            for link in world.robot.links
            if link.collisions
        }

    def gaps(self, link: str, frame: Frame) -> tuple[Floats, Floats]:
        """The link's probes in the world, (rows, probes, 3), and the gap under each; negative inside."""
        points = frame.placed(self.probes[link].centers)
        return points, self.distance(points) - self.probes[link].radii

    def is_at_terrain(self, link: str, frame: Frame) -> NDArray[np.bool_]:
        """Whether the link is above the terrain, or touches its side."""
        if not self._solids:
            return np.zeros(len(frame.position), bool)
        points, radii = frame.placed(self.probes[link].centers), self.probes[link].radii
        nearer = self.distance(points) < np.minimum(points[..., 2], radii + 2 * TOUCHING)
        return np.asarray((nearer | (self.height(points) > 0)).any(axis=1))

    def is_off_floor(self, link: str, frame: Frame) -> NDArray[np.bool_]:
        heights = frame.placed(self.probes[link].centers)[..., 2] - self.probes[link].radii
        return np.asarray(heights.min(axis=1) > TOUCHING)

    def edge_gaps(self, shapes: tuple[Shape, ...], frame: Frame) -> tuple[Floats, Floats]:
        """For each row, the terrain's edge nearest to a link's shapes: its point there, and the gap.

        An edge can meet a shape anywhere between its probes.
        """
        points, gaps = np.zeros_like(frame.position), np.full(len(frame.position), np.inf)
        for shape in shapes if self._solids else ():
            center, reach = frame.position + frame.turned(shape.position), bounding_radius(shape) + TOUCHING
            for start, end in self._edges[self._edges[..., 2].max(axis=1) > center[:, 2].min() - reach]:
                length = float(np.linalg.norm(end - start))
                along = (end - start) / length
                nearest = np.clip((center - start) @ along, 0, length)
                rows = np.flatnonzero(
                    np.linalg.norm(start + nearest[:, None] * along - center, axis=1) < reach
                )
                if not len(rows):
                    continue
                origin = np.einsum("ni,nij->nj", start - frame.position[rows], frame.rotation[rows])
                direction = along @ frame.rotation[rows]
                low, high = np.clip(nearest[rows] + [[-reach], [reach]], 0, length)
                for _ in range(_NARROWINGS):  # the distance to a convex shape is convex along a line
                    tried = low + (high - low) * [[0.45], [0.55]]
                    left, right = signed_distance(shape, origin + tried[..., None] * direction)
                    low, high = np.where(left < right, (low, tried[1]), (tried[0], high))
                closer = left < gaps[rows]
                gaps[rows[closer]], points[rows[closer]] = left[closer], start + low[closer, None] * along
        return points, gaps

    def distance(self, points: Floats) -> Floats:
        distance = points[..., 2].copy()
        for solid, near in self._near(points, above=_ABOVE):
            distance[near] = np.minimum(distance[near], signed_distance(solid, points[near]))
        return distance

    def normals(self, points: Floats) -> Floats:
        """The direction away from the nearest surface."""
        here = self.distance(points)
        slope = np.stack([self.distance(points + axis) - here for axis in np.eye(3) * 1e-5], axis=-1)
        return np.asarray(slope / np.maximum(np.linalg.norm(slope, axis=-1, keepdims=True), 1e-12))

    def height(self, points: Floats) -> Floats:
        """Of the ground that each point is above or inside. What hangs over it does not count."""
        height = np.zeros(points.shape[:-1])
        for solid, near in self._near(points, above=math.inf):
            height[near] = np.maximum(height[near], height_under(solid, points[near]))
        return height

    def _near(self, points: Floats, above: float) -> Iterator[tuple[Shape, NDArray[np.bool_]]]:
        if not self._solids or not points.size:
            return
        flat = points.reshape(-1, 3)
        margin = np.array([_BESIDE, _BESIDE, above])
        low, high = self._centers - self._extents - margin, self._centers + self._extents + margin
        x, y, z = np.ascontiguousarray(np.moveaxis(points, -1, 0))
        for index in np.flatnonzero(((low <= flat.max(axis=0)) & (high >= flat.min(axis=0))).all(axis=1)):
            (x0, y0, _), (x1, y1, z1) = low[index], high[index]
            near = (x >= x0) & (x <= x1) & (y >= y0) & (y <= y1) & (z <= z1)
            if near.any():
                yield self._solids[index], near


def _upper_edges(solid: Shape) -> list[tuple[Floats, Floats]]:
    """Those of a box's highest face. A standing cylinder has its rim, and other round solids none."""
    turn, size = matrices(solid.orientation), np.array(solid.size)
    if solid.kind == "box":
        up = int(np.abs(turn[2]).argmax())
        signs = np.array([(1, 1, 1), (1, -1, 1), (-1, -1, 1), (-1, 1, 1)]) * np.copysign(1, turn[2, up])
        corners = np.roll(signs, up + 1, axis=1) * size / 2
    elif solid.kind == "cylinder" and abs(turn[2, 2]) > math.sqrt(0.5):
        angles = np.linspace(0, math.tau, _RIM_EDGES, endpoint=False)
        top = np.full(_RIM_EDGES, math.copysign(size[1] / 2, turn[2, 2]))
        corners = np.column_stack([size[0] * np.cos(angles), size[0] * np.sin(angles), top])
    else:
        return []
    corners = corners @ turn.T + solid.position
    return [(corners[index - 1], corners[index]) for index in range(len(corners))]
