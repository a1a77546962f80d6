"""What an MJCF file has around the robot."""

import math
from collections.abc import Iterator

import numpy as np

from gz_unitree.core.rotations import about_axis, rotate, to_rpy
from gz_unitree.model.description import Shape
from gz_unitree.model.imported.tree import Scene
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.mjcf.compiling import Compiled
from gz_unitree.model.mjcf.geoms import Geom, pose_of
from gz_unitree.model.solids import extents

_FLUSH = 1e-6  # m


def read_scene(compiled: Compiled, geoms: list[Geom], root: int) -> tuple[Scene, list[str]]:
    """`geoms` are the solids that are not the robot's. Returns also the names of what is left out."""
    model, data = compiled.model, compiled.data
    shapes: list[Shape] = []
    left_out, floors = [], []
    for geom in geoms:
        body = pose_of(data.xpos[geom.body], data.xquat[geom.body])
        pose = body.then(*geom.pose)
        if any(_joints_above(compiled, geom.body)):
            top = model.body(model.body_rootid[geom.body])
            left_out.append(f"the moving body {top.name or f'number {top.id}':.80}")
        elif geom.kind == "plane" and math.isclose(rotate(pose.orientation, (0, 0, 1))[2], 1):
            floors.append(pose.position[2])
        elif geom.kind != "mesh" and (shape := geom.shape()):
            shapes.append(body.placed(shape))
        else:
            left_out.append(geom.label)

    tops = [shape.position[2] + float(extents(shape)[2]) for shape in shapes]
    floor = max(floors) if floors else min([0.0, *tops])
    x, y, z = data.xpos[root].tolist()
    heading = to_rpy(pose_of(data.xpos[root], data.xquat[root]).orientation)[2]
    start = Pose((x, y, floor), about_axis((0, 0, 1), heading)).inverse()
    standing_out = (
        start.placed(shape) for shape, top in zip(shapes, tops, strict=True) if top > floor + _FLUSH
    )
    return Scene(tuple(standing_out), z - floor), list(dict.fromkeys(left_out))


def unused_settings(compiled: Compiled, geoms: list[Geom]) -> Iterator[str]:
    """Those that change the physics more than a choice of solver does."""
    model = compiled.model
    if grips := sorted({geom.friction for geom in geoms} - {1.0}):
        yield f"the ground's friction of {grips[0]:g} (set friction in [conditions])"
    if not np.allclose(model.opt.gravity, (0, 0, -9.81), atol=0.02):
        yield "its gravity"
    counts = {
        "its equality constraints": model.eq_active0.any(),
        "its tendons": model.ntendon,
        "its flexible bodies": model.nflex,
        "its gravity compensation": model.body_gravcomp.any(),
    }
    yield from (name for name, count in counts.items() if count)


def _joints_above(compiled: Compiled, body: int) -> Iterator[int]:
    while body:
        yield compiled.model.body_jntnum[body]
        body = compiled.model.body_parentid[body]
