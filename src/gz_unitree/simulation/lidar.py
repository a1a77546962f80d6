"""What a lidar sees of the ground. No engine casts the rays, so that all give the same."""

import numpy as np

from gz_unitree.core.rotations import rotate
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.lidars import Lidar
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.model.solids import extents, height_under, ray_lengths
from gz_unitree.model.world import World

MAP_CELLS, MAP_CELL = 128, 0.06  # along each side, and m
_RANGE_NOISE = 0.01  # m, one standard deviation at `noise = 1`
_SKY = 1e3  # m


class Scanner:
    def __init__(self, lidar: Lidar, world: World, noise: float, seed: int) -> None:
        self._lidar, self._world, self._noise, self._seed = lidar, world, noise, seed
        self._columns = Columns(world.robot)
        self._centers = np.array([solid.position for solid in world.terrain]).reshape(-1, 3)
        self._extents = np.array([extents(solid) for solid in world.terrain]).reshape(-1, 3)

    def base(self, sample: Floats) -> Pose:
        values = sample.tolist()
        return Pose(values[self._columns.base_position], values[self._columns.base_orientation])

    def points(self, sample: Floats, scan: int) -> Floats:
        """Where the rays meet the ground, in the sensor's frame: (points, 3). All are of one instant."""
        robot, lidar = self._world.robot, self._lidar
        angles = dict(
            zip((joint.name for joint in robot.joints), sample[self._columns.q].tolist(), strict=True)
        )
        torso = self.base(sample).then(*link_poses(robot.links, angles)[robot.torso])
        sensor, rays = torso.then(lidar.position, lidar.orientation), lidar.directions(scan)
        lengths = self._lengths(
            np.array(sensor.position), np.array(rotate(sensor.orientation, tuple(rays.T))).T
        )
        if self._noise:
            lengths += np.random.default_rng([self._seed, scan, 1]).normal(
                0, self._noise * _RANGE_NOISE, len(rays)
            )
        seen = (lengths >= lidar.reach[0]) & (lengths <= lidar.reach[1])
        return np.asarray(rays[seen] * lengths[seen, None])

    def heights(self, sample: Floats) -> tuple[Floats, Floats]:
        """The place of the first cell of a map around the base, and the ground's height: (y, x)."""
        corner = (np.round(sample[self._columns.base_position][:2] / MAP_CELL) - MAP_CELLS // 2) * MAP_CELL
        x, y = np.meshgrid(*(corner[:, None] + MAP_CELL * np.arange(MAP_CELLS)))
        places, heights = np.stack([x, y, np.full_like(x, _SKY)], axis=-1), np.zeros_like(x)
        reach = np.stack([self._centers - self._extents, self._centers + self._extents], axis=1)[..., :2]
        cells = (np.floor((reach - corner) / MAP_CELL) + np.array([[0], [2]])).clip(0, MAP_CELLS).astype(int)
        for solid, ((x0, y0), (x1, y1)) in zip(self._world.terrain, cells.tolist(), strict=True):
            if (part := heights[y0:y1, x0:x1]).size:
                tops = height_under(solid, places[y0:y1, x0:x1].reshape(-1, 3))
                np.maximum(part, tops.reshape(part.shape), out=part)
        return corner, heights

    def _lengths(self, origin: Floats, directions: Floats) -> Floats:
        down = -directions[:, 2]
        lengths = np.divide(origin[2], down, out=np.full(len(down), np.inf), where=down > 0)
        offsets, radii = self._centers - origin, np.linalg.norm(self._extents, axis=1)
        # A ray can only meet a solid if it passes through the ball around it.
        least_along = np.sqrt((np.sum(offsets**2, axis=1) - radii**2).clip(min=0))
        for solid, offset, least in zip(self._world.terrain, offsets, least_along, strict=True):
            rays = np.flatnonzero(directions @ offset >= (least or -np.inf))
            if len(rays):
                lengths[rays] = np.minimum(lengths[rays], ray_lengths(solid, origin, directions[rays]))
        return np.asarray(lengths)
