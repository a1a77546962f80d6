"""Primitives in place of a file's collision meshes, which are slow and behave differently in each engine."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import Quaternion, Vector
from gz_unitree.core.rotations import along, rotate
from gz_unitree.model.description import Link, Shape
from gz_unitree.model.kinematics import Pose, lowest_point

SOLE_DEPTH = 0.015  # m: what lies this near the lowest point of a foot is its sole
SOLE_THICKNESS = 0.03  # m


def body_collisions(link: Link, built_in: Link) -> tuple[Shape, ...]:
    """The link's own primitives, and the built-in ones if it has a mesh or nothing at all."""
    own = tuple(shape for shape in link.collisions if shape.mesh is None)
    return own if own and own == link.collisions else (*own, *built_in.collisions)


def foot_collisions(link: Link, built_in: Link, orientation: Quaternion) -> tuple[Shape, ...]:
    """What the foot stands on when it has `orientation`: its lowest primitives, a box for each low mesh."""
    standing = Pose(orientation=orientation)
    shapes = list(link.collisions)
    if link.joint and link.joint.is_wheel:
        shapes = [_tyre(shape, link.joint.axis) if shape.mesh else shape for shape in shapes]
    shapes = [standing.placed(shape) for shape in shapes]
    shapes = [_sole(shape) if shape.mesh else shape for shape in shapes]
    floor = min(map(lowest_point, shapes), default=0.0)
    soles = [standing.inverse().placed(shape) for shape in shapes if lowest_point(shape) < floor + SOLE_DEPTH]
    return tuple(soles) or built_in.collisions


def _tyre(mesh: Shape, axis: Vector) -> Shape:
    """A cylinder on the axle, as wide as the mesh's tread."""
    points = _points(mesh)
    offsets, radii = points @ axis, np.linalg.norm(np.cross(points, axis), axis=1)
    tread = offsets[radii > radii.max() - SOLE_DEPTH].round(4)
    radius, width = round(radii.max(), 4), np.ptp(tread)
    _check_scale(mesh, 2 * radius, width)
    middle = np.multiply(axis, tread.min() + width / 2)
    return Shape(kind="cylinder", size=(radius, width), position=middle.tolist(), orientation=along(axis))


def _sole(mesh: Shape) -> Shape:
    points = _points(mesh)
    points = points[points[:, 2] < points[:, 2].min() + SOLE_DEPTH]
    (back, right, bottom), (front, left, _) = points.min(axis=0).round(4), points.max(axis=0).round(4)
    _check_scale(mesh, front - back, left - right)
    return Shape(
        kind="box",
        size=(front - back, left - right, SOLE_THICKNESS),
        position=((front + back) / 2, (left + right) / 2, bottom + SOLE_THICKNESS / 2),
    )


def _check_scale(mesh: Shape, length: float, width: float) -> None:
    if not (0.005 < length < 2 and 0.005 < width < 2):
        raise InputError(
            f"{mesh.mesh}: the sole of this foot measures {length:g} m by {width:g} m. "
            "Check the mesh's scale in the model, or give the foot a primitive for its collision"
        )


def _points(mesh: Shape) -> NDArray[np.float64]:
    axes = np.array([rotate(mesh.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])
    return np.asarray(_vertices(str(mesh.mesh)) * mesh.size @ axes + mesh.position)


def _vertices(path: str) -> NDArray[np.float64]:
    import trimesh  # half a second, which only a foot that is a mesh should cost

    try:
        scene = trimesh.load_scene(path, process=False, skip_materials=True)
        metres = trimesh.units.unit_conversion(scene.units, "meters") if scene.units else 1.0
        vertices: NDArray[np.float64] = np.asarray(scene.to_mesh().vertices) * metres
        if not len(vertices) or not np.isfinite(vertices).all():
            raise ValueError("it holds no triangle")
    except Exception as error:  # the readers of each format raise what they like
        raise InputError(
            f"{path}: this foot's collision mesh cannot be read ({error!s:.100}). "
            "If Git LFS stores it, run: git lfs pull"
        ) from error
    return vertices
