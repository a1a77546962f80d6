"""A world as a MuJoCo specification. It has the physics and no visuals.

Bodies and hinges bear the names of their links and joints. The base's free joint comes first in `qpos`;
look the hinges up by name, as they are in the order of the tree and not of the slots.
"""

from collections.abc import Iterable, Iterator

import mujoco
import numpy as np

from gz_unitree.model.description import Link, Shape
from gz_unitree.model.world import GRAVITY, World

FLOOR = "floor"
COLLISION_GROUP = 3  # which MuJoCo does not draw unless asked
AFFINE = mujoco.mjtBias.mjBIAS_AFFINE
# The robot's shapes meet the ground's and not each other.
_GROUND = {"contype": 0, "conaffinity": 1}
_SOLID = {"contype": 1, "conaffinity": 0, "group": COLLISION_GROUP}


def world_spec(world: World) -> mujoco.MjSpec:
    """Actuator i is the motor of `robot.joints[i]`."""
    robot, spec = world.robot, mujoco.MjSpec()
    spec.compiler.degree = False
    spec.compiler.inertiafromgeom = mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE
    # Euler leaves the motors' damping explicit, as in the other engines. The elliptic cone makes the
    # coefficient of friction the same in every direction, and impratio keeps a loaded foot from creeping.
    option = spec.option
    option.timestep, option.gravity, option.impratio = world.step, (0, 0, -GRAVITY), 10
    option.integrator, option.cone = mujoco.mjtIntegrator.mjINT_EULER, mujoco.mjtCone.mjCONE_ELLIPTIC
    option.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET.value
    # MuJoCo's defaults (20 ms) let a landing foot sink a centimetre, and a strong motor run through its stop.
    geom, joint = spec.default.geom, spec.default.joint
    geom.solref[0], geom.friction = 0.01, (world.friction, 0, 0)
    joint.solref_limit[0], joint.solimp_limit[:2] = 0.004, (0.95, 0.99)

    spec.worldbody.add_geom(name=FLOOR, type=mujoco.mjtGeom.mjGEOM_PLANE, size=(0, 0, 1), **_GROUND)
    for shape in world.terrain:
        add_shape(spec.worldbody, shape, **_GROUND)
    for link, body in add_bodies(spec, robot.links, robot.start_height - robot.sunk):
        if not link.parent:
            body.quat = robot.start_orientation
        for shape in link.collisions:
            add_shape(body, shape, **_SOLID)
    for motor in robot.joints:
        limits = (-motor.max_torque, motor.max_torque)
        spec.add_actuator(
            trntype=mujoco.mjtTrn.mjTRN_JOINT, target=motor.name, biastype=AFFINE, forcerange=limits
        )
    return spec


def add_bodies(
    spec: mujoco.MjSpec, links: Iterable[Link], height: float
) -> Iterator[tuple[Link, mujoco.MjsBody]]:
    bodies: dict[str | None, mujoco.MjsBody] = {None: spec.worldbody}
    for link in links:
        position = link.position if link.parent else (0.0, 0.0, height)
        body = bodies[link.name] = bodies[link.parent].add_body(
            name=link.name, pos=position, quat=link.orientation
        )
        body.mass, body.ipos, body.fullinertia = link.mass, link.center_of_mass, link.inertia
        body.explicitinertial = True
        if joint := link.joint:
            losses = {"armature": joint.armature, "damping": joint.damping, "frictionloss": joint.friction}
            body.add_joint(name=joint.name, axis=joint.axis, range=(joint.lower, joint.upper), **losses)
        else:
            body.add_freejoint()
        yield link, body


def add_shape(body: mujoco.MjsBody, shape: Shape, **attributes: object) -> None:
    size = np.zeros(3)
    if shape.kind == "box":
        size[:] = np.divide(shape.size, 2)
    elif shape.kind != "mesh":
        size[: len(shape.size)] = np.divide(shape.size, (1, 2)[: len(shape.size)])
    kind = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}")
    body.add_geom(
        type=kind, size=size, pos=shape.position, quat=shape.orientation, rgba=(*shape.color, 1), **attributes
    )
