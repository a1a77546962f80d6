"""Shapes as triangles, (faces, 3, 3). Gazebo's own primitives have so many that they slow the video."""

from pathlib import Path

import numpy as np
import trimesh

from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.video.meshes import Part

_SECTIONS = 16
_SMOOTH = np.cos(np.radians(35))  # a corner that leans further from its face than this is a crease


def triangles_of(shape: Shape, part: Part | None = None) -> Floats:
    """In the shape's own frame."""
    if part:
        return np.asarray(part.vertices[part.faces])
    if shape.kind == "box":
        return np.asarray(trimesh.creation.box(shape.size).triangles)
    radius, half = shape.size[0], 0 if shape.kind == "sphere" else shape.size[1] / 2
    if shape.kind == "cylinder":
        return turned(np.array([(0, -half), (radius, -half), (radius, half), (0, half)]))
    angles = np.linspace(0, np.pi / 2, 5)
    cap = np.column_stack([radius * np.sin(angles), -half - radius * np.cos(angles)])
    return turned(np.vstack([cap, (cap * (1, -1))[::-1][0 if half else 1 :]]))


def turned(outline: Floats) -> Floats:
    """The solid of revolution about z of (radius, z) points, listed upwards."""
    return np.asarray(trimesh.creation.revolve(outline, sections=_SECTIONS).triangles)


def squares(corners: Floats, side: float, height: float = 0.0) -> Floats:
    """Level squares that face up, each from its (x, y) corner."""
    halves = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    flat = (corners[:, None] + side * halves).reshape(-1, 3, 2)
    return np.pad(flat, ((0, 0), (0, 0), (0, 1)), constant_values=height)


def write_obj(triangles: Floats, path: Path) -> None:
    """With normals that round off every edge but the creases."""
    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3))
    flat = mesh.face_normals[:, None]
    rounded = np.zeros(mesh.vertices.shape)
    np.add.at(rounded, mesh.faces, flat * mesh.face_angles[..., None])
    rounded = trimesh.util.unitize(rounded)[mesh.faces]
    normals = np.where(np.sum(rounded * flat, axis=2, keepdims=True) > _SMOOTH, rounded, flat)
    corners = np.stack([mesh.faces + 1, np.arange(mesh.faces.size).reshape(-1, 3) + 1], axis=2)
    path.with_name("plain.mtl").write_text("newmtl plain\n")  # without one, Gazebo warns of each file
    with path.open("w") as file:
        file.write("mtllib plain.mtl\nusemtl plain\n")
        np.savetxt(file, mesh.vertices, "v %.5f %.5f %.5f")
        np.savetxt(file, normals.reshape(-1, 3), "vn %.3f %.3f %.3f")
        np.savetxt(file, corners.reshape(-1, 6), "f %d//%d %d//%d %d//%d")
