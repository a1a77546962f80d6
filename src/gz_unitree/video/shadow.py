"""The robot's shadow as flat triangles on the ground. A shadow map would take most of each frame's time."""

import numpy as np

from gz_unitree.evaluate.frames import matrices
from gz_unitree.evaluate.ground import Ground
from gz_unitree.evaluate.shapes import probes
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.video.meshes import Looks, Part
from gz_unitree.video.stage import SUNLIGHT

SHADE = (120, 130, 148)

_LIFT = 0.004  # m, so that it does not flicker against the ground
_MOST_SHAPES = 80  # the largest
_CORNERS = 12
_AROUND = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(_CORNERS) * 2 * np.pi / _CORNERS])
_FAN = [corner for second in range(1, _CORNERS - 1) for corner in (0, second, second + 1)]


class Shadow:
    """Each shape casts the convex outline of some of its outermost points."""

    def __init__(self, world: World, looks: Looks) -> None:
        shapes = [
            (index, _outermost(shape, part))
            for index, link in enumerate(world.robot.links)
            for shape, part in looks.links[link.name]
        ]
        shapes.sort(key=lambda each: -np.linalg.norm(np.ptp(each[1], axis=0)))
        self._links = [index for index, _ in shapes[:_MOST_SHAPES]]
        self._points = np.array([points for _, points in shapes[:_MOST_SHAPES]])
        self._ground = Ground(world)
        self.corners = len(self._links) * len(_FAN)

    def triangles(self, links: Floats) -> Floats:
        """(corners, 3), for the links at these poses."""
        positions, turns = links[self._links, :3], matrices(links[self._links, 3:])
        points = self._points @ turns.transpose(0, 2, 1) + positions[:, None]
        above = np.maximum(0, points[..., 2:] - self._ground.height(positions)[:, None, None])
        cast = points - above * SUNLIGHT / SUNLIGHT[2]
        furthest = (_AROUND @ cast[..., :2].transpose(0, 2, 1)).argmax(axis=2)
        outlines = np.take_along_axis(cast, furthest[..., None], axis=1)
        outlines[..., 2] = self._ground.height(outlines) + _LIFT
        return np.asarray(outlines[:, _FAN].reshape(-1, 3))


def _outermost(shape: Shape, part: Part | None, count: int = 96) -> Floats:
    """In the link's frame, the point that lies furthest in each of `count` evenly spread directions."""
    z, turn = np.linspace(-1, 1, count), np.arange(count) * np.pi * (3 - np.sqrt(5))
    directions = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    if part:
        points, radius = part.vertices @ matrices(shape.orientation).T + shape.position, 0.0
    else:
        spheres = probes([shape])
        points, radius = spheres.centers, spheres.radii[0]
    return np.asarray(points[(points @ directions.T).argmax(axis=0)] + radius * directions)
