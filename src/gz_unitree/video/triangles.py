"""Shapes as triangles, (faces, 3, 3). Not by trimesh, whose import takes a tenth of a video's time."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.video.meshes import Part

_SECTIONS = 16
_SMOOTH = np.cos(np.radians(35))  # a corner that leans further from its face than this is a crease
_GRAIN = 5  # decimals of a metre, within which two corners are one


def triangles_of(shape: Shape, part: Part | None = None) -> Floats:
    """In the shape's own frame. Gazebo's own primitives have so many that they would slow the video."""
    if part:
        return np.asarray(part.vertices[part.faces])
    if shape.kind == "box":
        top = squares(np.array([(-0.5, -0.5)]), 1, 0.5)
        ends = np.concatenate([top, -top[:, ::-1]])
        return np.asarray(np.concatenate([np.roll(ends, turn, axis=2) for turn in range(3)]) * shape.size)
    radius, half = shape.size[0], 0 if shape.kind == "sphere" else shape.size[1] / 2
    if shape.kind == "cylinder":
        return turned(np.array([(0, -half), (radius, -half), (radius, half), (0, half)]))
    angles = np.linspace(0, np.pi / 2, 5)
    cap = np.column_stack([radius * np.sin(angles), -half - radius * np.cos(angles)])
    return turned(np.vstack([cap, (cap * (1, -1))[::-1][0 if half else 1 :]]))


def turned(outline: Floats) -> Floats:
    """The solid of revolution about z of (radius, z) points, listed upwards."""
    angles, (radii, heights) = np.arange(_SECTIONS) * 2 * np.pi / _SECTIONS, outline.T[..., None]
    rings = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), axis=2)
    onward = np.roll(rings, -1, axis=1)
    lower = np.stack([rings[:-1], onward[:-1], onward[1:]], axis=2)[outline[:-1, 0] > 0]
    upper = np.stack([rings[:-1], onward[1:], rings[1:]], axis=2)[outline[1:, 0] > 0]
    return np.concatenate([lower, upper]).reshape(-1, 3, 3)


def squares(corners: Floats, side: float, height: float = 0.0) -> Floats:
    """Level squares that face up, each from its (x, y) corner."""
    halves = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    flat = (corners[:, None] + side * halves).reshape(-1, 3, 2).astype(float)
    return np.pad(flat, ((0, 0), (0, 0), (0, 1)), constant_values=height)


def shaded(triangles: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Vertices, each a position and a normal, and faces. The normals round off every edge but the creases."""
    edges = _unit(np.roll(triangles, -1, axis=1) - triangles)
    flat = _unit(np.cross(edges[:, 0], edges[:, 1]))[:, None]
    angles = np.arccos(-np.sum(edges * np.roll(edges, 1, axis=1), axis=2, keepdims=True).clip(-1, 1))
    points, which = _distinct(triangles)
    sums = np.zeros_like(points)
    np.add.at(sums, which, flat * angles)
    rounded = _unit(sums)[which]
    normals = np.where(np.sum(rounded * flat, axis=2, keepdims=True) > _SMOOTH, rounded, flat)
    return _distinct(np.concatenate([triangles, normals.round(3)], axis=2))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30))


def _distinct(corners: Floats) -> tuple[Floats, NDArray[np.intp]]:
    rows = np.ascontiguousarray(corners.reshape(-1, corners.shape[2]).round(_GRAIN) + 0.0)  # -0 becomes 0
    _, first, which = np.unique(rows.view(f"V{rows.strides[0]}"), return_index=True, return_inverse=True)
    return rows[first], which.reshape(-1, 3)
