"""The part of a frame that some bodies cover."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.samples import Floats
from gz_unitree.video.camera import FOCUS, NEAR
from gz_unitree.video.frames import HEIGHT, WIDTH
from gz_unitree.video.poses import Shot
from gz_unitree.video.stage import Piece

Box = tuple[int, int, int, int]  # left, top, right, bottom in the frame's pixels


class Outline:
    def __init__(self, bodies: Sequence[Sequence[Piece]]) -> None:
        self._corners = np.array([_corners(pieces) for pieces in bodies])

    def at(self, poses: Floats) -> Floats:
        """Points that enclose the bodies."""
        poses = poses.reshape(-1, 7)
        placed = self._corners @ matrices(poses[:, 3:]).swapaxes(1, 2) + poses[:, None, :3]
        return np.asarray(placed.reshape(-1, 3))


def _corners(pieces: Sequence[Piece]) -> Floats:
    """Of the box around them."""
    points = np.concatenate([each.reshape(-1, 3) for _, each in pieces] or [np.zeros((1, 3))])
    return np.array(list(itertools.product(*zip(points.min(axis=0), points.max(axis=0), strict=True))))


def box_around(points: Sequence[Floats], shot: Shot) -> Box:
    across, down, depth = shot.axes @ (np.concatenate(points) - shot.camera[:3]).T
    if depth.min() < NEAR:
        return 0, 0, WIDTH, HEIGHT
    x, y = across / depth, down / depth
    left, right = (min(max(WIDTH / 2 + FOCUS * each, 0), WIDTH) for each in (x.min(), x.max()))
    top, bottom = (min(max(HEIGHT / 2 + FOCUS * each, 0), HEIGHT) for each in (y.min(), y.max()))
    return math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom)
