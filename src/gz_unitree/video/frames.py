"""The size and pace of every video."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.results.trajectory import Trajectory

WIDTH, HEIGHT = 1280, 720
FPS = 25


def frame_rows(trajectory: Trajectory) -> NDArray[np.intp]:
    """The trajectory's row that each frame shows."""
    count = max(1, round(trajectory.sim_seconds * FPS))
    return np.rint(np.arange(count) / (FPS * trajectory.episode.world.step)).astype(np.intp)
