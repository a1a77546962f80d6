"""A user's meshes, thinned until software rendering is quick, and kept in a cache."""

import hashlib
import io
import zipfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.records import Vector
from gz_unitree.model.description import Link, Robot, Shape
from gz_unitree.system.cache import users_cache

FORMAT = 1
_DARKEST = 0.24  # Unitree's black would be a silhouette
_CELLS_IN_HEIGHT = 110  # along the base's height; a cell is then about three pixels of the video


@dataclass(frozen=True, eq=False)
class Part:
    """The triangles of one colour, scaled to metres."""

    vertices: NDArray[np.float64]
    faces: NDArray[np.intp]
    color: Vector | None  # None where the file gives none


@dataclass(frozen=True)
class Looks:
    """What to draw for each link. Shapes that are meshes come with their triangles."""

    links: dict[str, list[tuple[Shape, Part | None]]]
    note: str


def looks_of(robot: Robot, after_each_link: Callable[[], None] = lambda: None) -> Looks:
    """A link whose mesh cannot be read is drawn as its collision shapes, and the note names the file."""
    cell = max(0.6, robot.start_height) / _CELLS_IN_HEIGHT
    links, faults = {}, []
    for link in robot.links:
        try:
            links[link.name] = _drawn(link, cell)
        except _Unreadable as fault:
            faults.append(str(fault))
            links[link.name] = [(shape, None) for shape in link.collisions]
        after_each_link()
    if not any(links.values()):
        links = {link.name: [(shape, None) for shape in link.collisions] for link in robot.links}
    more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
    return Looks(links, f"Plain shapes stand in for the mesh {faults[0]}{more}." if faults else "")


class _Unreadable(Exception):
    pass


def _drawn(link: Link, cell: float) -> list[tuple[Shape, Part | None]]:
    drawn: list[tuple[Shape, Part | None]] = []
    for shape in link.visuals:
        if shape.mesh is None:
            drawn.append((shape, None))
            continue
        try:
            parts = _cached(Path(shape.mesh), shape.size, cell)
        except OSError as error:
            raise _Unreadable(f"{shape.mesh} ({error.strerror})") from error
        except Exception as error:  # the readers of each format raise what they like
            raise _Unreadable(f"{shape.mesh} (not a readable mesh: {error!s:.100})") from error
        for part in parts:
            color = tuple(max(channel, _DARKEST) for channel in part.color or shape.color)
            drawn.append((shape.model_copy(update={"color": color}), part))
    return drawn


def _cached(path: Path, scale: tuple[float, ...], cell: float) -> list[Part]:
    data = path.read_bytes()
    key = hashlib.sha256(repr((FORMAT, scale, cell)).encode() + data).hexdigest()
    entry = users_cache() / "gz-unitree" / "meshes" / f"{key}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(entry) as stored:
        return [
            Part(stored[f"vertices{n}"], stored[f"faces{n}"], tuple(stored[f"color{n}"].tolist()) or None)
            for n in range(int(stored["parts"]))
        ]
    parts = [thinned(part, cell) for part in _read(data, path.suffix, scale)]
    parts = [part for part in parts if len(part.faces) >= 4]
    arrays: dict[str, Any] = {"parts": len(parts)}
    for n, part in enumerate(parts):
        arrays |= {f"vertices{n}": part.vertices, f"faces{n}": part.faces, f"color{n}": part.color or ()}
    # The cache only saves time. An entry cut short, or read while it is written, is made again.
    with suppress(OSError):
        if entry.is_absolute():
            entry.parent.mkdir(parents=True, exist_ok=True)
            np.savez(entry, **arrays)
    return parts


def _read(data: bytes, suffix: str, scale: tuple[float, ...]) -> list[Part]:
    import trimesh

    scene = trimesh.load_scene(io.BytesIO(data), file_type=suffix[1:].lower(), process=False)
    by_color = defaultdict(list)
    for node in scene.graph.nodes_geometry:
        transform, name = scene.graph[node]
        mesh = scene.geometry[name]
        if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces):
            rgba = getattr(getattr(mesh.visual, "material", None), "baseColorFactor", None)
            color = None if rgba is None else (rgba[0] / 255, rgba[1] / 255, rgba[2] / 255)
            # A COLLADA file states its unit, as "0.001 * meters".
            metres = trimesh.units.unit_conversion(mesh.units, "meters") if mesh.units else 1.0
            placed = np.diag([*np.multiply(scale, metres), 1]) @ transform
            triangles = trimesh.transform_points(mesh.vertices, placed)[mesh.faces]
            by_color[color].append(triangles if np.linalg.det(placed) > 0 else triangles[:, ::-1])
    if not by_color:
        raise ValueError("it holds no triangle")
    corners = {color: np.concatenate(triangles).reshape(-1, 3) for color, triangles in by_color.items()}
    return [Part(points, np.arange(len(points)).reshape(-1, 3), color) for color, points in corners.items()]


def thinned(part: Part, cell: float) -> Part:
    """Merge the vertices in each cube of side `cell` into the point nearest to their faces' planes.

    This is Lindstrom's clustering. Unlike edge collapse it does not mind the open shells of CAD exports.
    """
    corners = part.vertices[part.faces]
    corners = corners[np.isfinite(corners).all(axis=(1, 2))]
    cubes = np.floor(corners / cell).astype(np.int64) @ np.array([1, 2**21, 2**42])
    _, cluster = np.unique(cubes.ravel(), return_inverse=True)

    def summed(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack(
            [np.bincount(cluster, column) for column in values.reshape(len(cluster), -1).T]
        )

    points = corners.reshape(-1, 3)
    mean = summed(points) / np.bincount(cluster)[:, None]
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normal /= np.sqrt(np.linalg.norm(normal, axis=1, keepdims=True)) + 1e-30  # its square weighs by area
    normal = normal.repeat(3, axis=0)
    planes = summed(normal[:, :, None] * normal[:, None, :]).reshape(-1, 3, 3)
    pull = summed(normal * np.sum(normal * (points - mean[cluster]), axis=1, keepdims=True))
    # Along a flat face or an edge the planes do not decide, and this term keeps the mean.
    stay = (1e-3 * np.trace(planes, axis1=1, axis2=2) + 1e-30)[:, None, None] * np.eye(3)
    vertices = mean + np.linalg.solve(planes + stay, pull[:, :, None])[:, :, 0].clip(-cell, cell)

    faces = cluster.reshape(-1, 3)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    # Begin each face at its lowest vertex, so that equal faces are equal rows and keep their side.
    faces = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    used, faces = np.unique(np.unique(faces, axis=0).ravel(), return_inverse=True)
    return Part(vertices[used], faces.reshape(-1, 3), part.color)
