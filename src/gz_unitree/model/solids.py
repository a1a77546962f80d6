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
    spans = _spans(shape, points * (1, 1, 0), np.array([0.0, 0.0, 1.0]))
    tops = [np.where(enters <= np.minimum(leaves, points[:, 2]), leaves, 0) for enters, leaves in spans]
    return np.asarray(np.max(tops, axis=0).clip(min=0))


def ray_lengths(shape: Shape, origin: Floats, directions: Floats) -> Floats:
    """From a point outside it along each unit direction, (n, 3), to its surface. Infinite for a miss."""
    spans = _spans(shape, origin[None], directions)
    return np.asarray(
        np.min([np.where((enters >= 0) & (enters <= leaves), enters, np.inf) for enters, leaves in spans], 0)
    )


def _spans(shape: Shape, starts: Floats, directions: Floats) -> list[tuple[Floats, Floats]]:
    """Where each line enters and leaves each of its parts."""
    turn = _turn(shape)
    foot, way = (starts - shape.position) @ turn, directions @ turn
    way = np.where(np.abs(way) < _TINY, _TINY, way)
    if shape.kind == "box":
        return [_between_faces(foot, way, np.divide(shape.size, 2))]
    radius, half = shape.size[0], sum(shape.size[1:]) / 2
    ends = () if shape.kind == "cylinder" else (-half, half)
    spans = [_within_radius(foot - (0, 0, end), way, radius) for end in ends]
    if half:
        side = _within_radius(foot[:, :2], way[..., :2], radius)
        caps = _between_faces(foot[:, 2:], way[..., 2:], np.array([half]))
        spans.append((np.maximum(side[0], caps[0]), np.minimum(side[1], caps[1])))
    return spans


def _turn(shape: Shape) -> Floats:
    return np.array([rotate(shape.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]).T


def _between_faces(foot: Floats, way: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """Where each line enters and leaves. It misses if it leaves first."""
    crossings = (np.array([-1, 1])[:, None, None] * halves - foot) / way
    return crossings.min(axis=0).max(axis=1), crossings.max(axis=0).min(axis=1)


def _within_radius(foot: Floats, way: Floats, radius: float) -> tuple[Floats, Floats]:
    squared = np.sum(way**2, axis=-1)
    nearest = np.where(
        squared < _TINY, 0, -np.sum(foot * way, axis=-1) / squared
    )  # 0 along a cylinder's axis
    room = radius**2 - np.sum((foot + nearest[:, None] * way) ** 2, axis=1)
    half = np.sign(room) * np.sqrt(np.abs(room) / squared)
    return nearest - half, nearest + half
