"""The size and pace of every video."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.following import ghost_at
from gz_unitree.model.kinematics import Pose
from gz_unitree.reference.clips import reference_start
from gz_unitree.results.trajectory import Series, Trajectory

WIDTH, HEIGHT = 1280, 720
FPS = 25

Pixels = NDArray[np.uint8]  # (HEIGHT, WIDTH, 4) from the top: red, green, blue and a byte that is not used


def frame_rows(trajectory: Trajectory) -> NDArray[np.intp]:
    """The trajectory's row that each frame shows."""
    count = max(1, round(trajectory.sim_seconds * FPS))
    return np.rint(np.arange(count) / (FPS * trajectory.episode.world.step)).astype(np.intp)


def ghost_frames(trajectory: Trajectory) -> list[tuple[Pose, Series] | None]:
    """The reference's base and angles in each frame in which it plays."""
    rows = frame_rows(trajectory)
    start = reference_start(trajectory) if len(trajectory.reference) else None
    if start is None or start >= trajectory.sim_seconds:
        return [None] * len(rows)
    ghost, times = ghost_at(trajectory, start, rows), rows * trajectory.episode.world.step - start
    turns = ghost.base_orientation / np.linalg.norm(ghost.base_orientation, axis=1, keepdims=True)
    poses = zip(map(Pose, ghost.base_position.tolist(), turns.tolist()), ghost.q, strict=True)
    return [
        pose if 0 <= at <= trajectory.reference[-1, 0] else None
        for pose, at in zip(poses, times, strict=True)
    ]
