"""The room that a primitive takes up."""

import numpy as np

from gz_unitree.core.rotations import rotate
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats

_TINY = 1e-12


def extents(shape: Shape) -> Floats:
    """How far it reaches from its centre, along the axes of the frame that holds it."""
    turn = _turn(shape)
    if shape.kind == "box":
        return np.asarray(np.abs(turn) @ shape.size / 2)
    rim = np.hypot(turn[:, 0], turn[:, 1]) if shape.kind == "cylinder" else 1.0
    return np.asarray(rim * shape.size[0] + np.abs(turn[:, 2]) * sum(shape.size[1:]) / 2)


def height_under(shape: Shape, points: Floats) -> Floats:
    """Of its upper side at each of the points, (n, 3). Zero where it lies beside a point, or hangs above."""
    turn = _turn(shape)
    # Each vertical line in the shape's frame, from its point at z = 0.
    foot, up = (points * (1, 1, 0) - shape.position) @ turn, np.where(np.abs(turn[2]) < _TINY, _TINY, turn[2])
    radius, half = shape.size[0], sum(shape.size[1:]) / 2
    if shape.kind == "box":
        spans = [_between_faces(foot, up, np.divide(shape.size, 2))]
    else:
        ends = () if shape.kind == "cylinder" else (-half, half)
        spans = [_within_radius(foot - (0, 0, end), up, radius) for end in ends]
        if half:
            side = _within_radius(foot[:, :2], up[:2], radius)
            caps = _between_faces(foot[:, 2:], up[2:], np.array([half]))
            spans.append((np.maximum(side[0], caps[0]), np.minimum(side[1], caps[1])))
    tops = [np.where(enters <= np.minimum(leaves, points[:, 2]), leaves, 0) for enters, leaves in spans]
    return np.asarray(np.max(tops, axis=0).clip(min=0))


def _turn(shape: Shape) -> Floats:
    return np.array([rotate(shape.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]).T


def _between_faces(foot: Floats, up: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """Where each line enters and leaves. It misses if it leaves first."""
    crossings = (np.array([-1, 1])[:, None, None] * halves - foot) / up
    return crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)


def _within_radius(foot: Floats, up: Floats, radius: float) -> tuple[Floats, Floats]:
    nearest = -(foot @ up) / (up @ up)
    room = radius**2 - np.sum((foot + nearest[:, None] * up) ** 2, axis=1)
    if up @ up < _TINY:  # along the axis of a cylinder
        nearest, room = np.zeros(len(foot)), radius**2 - np.sum(foot**2, axis=1)
    half = np.sign(room) * np.sqrt(np.abs(room) / (up @ up))
    return nearest - half, nearest + half
