"""The camera that follows the robot."""

import math
from dataclasses import dataclass

import numpy as np

from gz_unitree.core.records import Vector
from gz_unitree.model.world import World
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.frames import FPS, HEIGHT, frame_rows

FIELD_OF_VIEW = 35.0  # degrees, vertical
FOCUS = HEIGHT / 2 / math.tan(math.radians(FIELD_OF_VIEW) / 2)  # pixels
NEAR = 0.2  # m: nothing nearer is drawn

_SMOOTHING = 0.5  # s: long enough to hide the sway of a step


@dataclass(frozen=True)
class View:
    """A camera `distance` away from `target`. Its heading never turns, so that the robot's turns show."""

    target: Vector
    distance: float
    azimuth: float  # degrees from +x of the line of sight
    elevation: float = -14.0  # degrees; negative looks down

    @property
    def eye(self) -> Vector:
        azimuth, elevation = math.radians(self.azimuth), math.radians(self.elevation)
        level = self.distance * math.cos(elevation)
        x, y, z = self.target
        return (
            x - level * math.cos(azimuth),
            y - level * math.sin(azimuth),
            z - self.distance * math.sin(elevation),
        )


def view_of(world: World, base: Vector) -> View:
    """The view that frames the whole robot, standing or fallen, when its base is at `base`."""
    x, y, z = base
    height = world.robot.start_height
    # From the robot's right and a little ahead; but terrain rises ahead, and shows its edges from behind.
    return View((x, y, z - 0.12 * height), distance=0.9 + 2.95 * height, azimuth=65 if world.terrain else 122)


def camera_path(trajectory: Trajectory) -> list[View]:
    """A view for each frame. The whole motion is known, so the camera is smoothed without lagging."""
    world = trajectory.episode.world
    base = trajectory.base_position[frame_rows(trajectory)].astype(float)
    reach = round(3 * _SMOOTHING * FPS)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (_SMOOTHING * FPS)) ** 2)
    padded = np.pad(base, ((reach, reach), (0, 0)), mode="edge")
    smooth = np.column_stack([np.convolve(axis, weights / weights.sum(), "valid") for axis in padded.T])
    # A robot that is thrown must not leave the picture. The soft limit keeps the path free of kinks.
    leash = 0.5 * world.robot.start_height
    followed = base + leash * np.tanh((smooth - base) / leash)
    return [view_of(world, (x, y, z)) for x, y, z in followed.tolist()]
