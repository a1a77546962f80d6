"""The sky and the floor, row by row. With no GPU, OpenGL takes ten times as long to fill them in."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.video.camera import FOCUS
from gz_unitree.video.frames import HEIGHT, WIDTH, Pixels
from gz_unitree.video.poses import Shot
from gz_unitree.video.stage import FLOOR_COLORS, HAZE, SKY, SQUARE

_LIGHT = 0.95  # what a level face gets of the sun and the camera's lamp
_MOST_EDGES = int(HAZE[1] * WIDTH / FOCUS / SQUARE) + 1  # that run one way and cross one row


def backdrop(shot: Shot) -> Pixels:
    colors, lengths = backdrop_runs(shot).T
    return np.asarray(colors.repeat(lengths)).view(np.uint8).reshape(HEIGHT, WIDTH, 4)


def backdrop_runs(shot: Shot) -> NDArray[np.uint32]:
    """Each is a pixel, and how often it repeats. The camera does not roll, so each row has one depth."""
    eye, (right, down, ahead) = shot.camera[:3], shot.axes
    rays = ahead + down * (np.arange(HEIGHT)[:, None] + 0.5 - HEIGHT / 2) / FOCUS
    depth = np.clip(eye[2] / np.maximum(-rays[:, 2:], 1e-9), 1e-3, HAZE[1])
    haze = np.interp(depth, HAZE, (0, 1))[..., None]
    colors = np.zeros((HEIGHT, 2, 4), np.uint8)
    colors[..., :3] = np.multiply(FLOOR_COLORS, _LIGHT) * (1 - haze) + np.multiply(SKY[:3], 255) * haze + 0.5

    # In squares: where each row begins, and how far a pixel takes it.
    step = right[:2] * depth / FOCUS / SQUARE
    first = (eye[:2] + rays[:, :2] * depth) / SQUARE - step * (WIDTH - 1) / 2
    to_edge, pixels = np.where(step > 0, 1 - first % 1, first % 1), 1 / (np.abs(step) + 1e-12)
    edges = np.zeros((HEIGHT, 2 * _MOST_EDGES + 2), np.float32)
    edges[:, -1] = WIDTH
    edges[:, 1:-1] = ((to_edge[..., None] + np.arange(_MOST_EDGES)) * pixels[..., None]).reshape(HEIGHT, -1)
    edges[depth[:, 0] == HAZE[1], 1:] = WIDTH  # the sky has none
    lengths = np.diff(np.sort(np.ceil(np.minimum(edges, WIDTH)).astype(np.int32)))
    rows, places = np.divmod(kept := np.flatnonzero(lengths), lengths.shape[1])
    is_dark = (np.floor(first).sum(axis=1).astype(int)[rows] + places) & 1
    runs = colors.view(np.uint32).ravel()[2 * rows + is_dark], lengths.ravel()[kept].view(np.uint32)
    return np.stack(runs, axis=1)
