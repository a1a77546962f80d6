"""Primitives in place of a URDF's collision meshes, which are slow and behave differently in each engine."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import Quaternion
from gz_unitree.core.rotations import rotate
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
    shapes = [standing.placed(shape) for shape in link.collisions]
    shapes = [_sole(shape) if shape.mesh else shape for shape in shapes]
    floor = min(map(lowest_point, shapes), default=0.0)
    soles = [standing.inverse().placed(shape) for shape in shapes if lowest_point(shape) < floor + SOLE_DEPTH]
    return tuple(soles) or built_in.collisions


def _sole(mesh: Shape) -> Shape:
    axes = np.array([rotate(mesh.orientation, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])
    points = _vertices(str(mesh.mesh)) * mesh.size @ axes + mesh.position
    points = points[points[:, 2] < points[:, 2].min() + SOLE_DEPTH]
    (back, right, bottom), (front, left, _) = points.min(axis=0).round(4), points.max(axis=0).round(4)
    if not (0.005 < front - back < 2 and 0.005 < left - right < 2):
        raise InputError(
            f"{mesh.mesh}: the sole of this foot measures {front - back:g} m by {left - right:g} m. "
            "Check the mesh's scale in the URDF, or give the foot a <box> for its collision"
        )
    return Shape(
        kind="box",
        size=(front - back, left - right, SOLE_THICKNESS),
        position=((front + back) / 2, (left + right) / 2, bottom + SOLE_THICKNESS / 2),
    )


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
