"""A world as a PhysX scene, with the solver set as Isaac Lab sets it. docs/engines.md has the sources."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gz_unitree.core.records import ORIGIN, Quaternion
from gz_unitree.core.rotations import about_axis, along, multiply
from gz_unitree.engines.physx.binding import physx, sapien
from gz_unitree.model.description import Joint, Link, Shape
from gz_unitree.model.merging import inertia_matrix
from gz_unitree.model.world import GRAVITY, World

POSITION_ITERATIONS = VELOCITY_ITERATIONS = 4
# m and m/s. PhysX derives from these its friction offset (0.04 m) and correlation distance (0.025 m).
TYPICAL_LENGTH, TYPICAL_SPEED = 1.0, 10.0
BOUNCE_THRESHOLD = 0.5  # m/s
CONTACT_OFFSET = 0.01  # m from each shape at which a contact is first looked at
DEPENETRATION_SPEED = 1.0  # m/s
TOP_SPEED = 1000.0  # m/s or rad/s, of a link or a joint
# N m s/rad. PhysX's own joint friction grows with the load. A damper this stiff, whose torque is limited
# to the joint's dry friction, does not.
_DRY_DAMPING = 1e4
_CYLINDER_SIDES = 120  # PhysX has no cylinder, and a convex shape has at most 255 corners

_X_TO_Z = about_axis((0, 1, 0), -math.pi / 2)  # PhysX's hinges, capsules and planes lie along x
# The robot's shapes meet the ground's and not each other.
_GROUND, _SOLID = [1, 0, 0, 0], [0, 1, 0, 0]


class Scene:
    """`bodies` has each link by name. The robot is not yet in its starting pose."""

    def __init__(self, world: World) -> None:
        self._library = physx.PhysxEngine(TYPICAL_LENGTH, TYPICAL_SPEED)
        physx.set_scene_config(gravity=(0, 0, -GRAVITY), bounce_threshold=BOUNCE_THRESHOLD, enable_tgs=True)
        physx.set_body_config(POSITION_ITERATIONS, VELOCITY_ITERATIONS, sleep_threshold=0)
        physx.set_shape_config(contact_offset=CONTACT_OFFSET, rest_offset=0)
        self.system = physx.PhysxCpuSystem()
        self.system.timestep = world.step
        self._scene = sapien.Scene([self.system])
        self._material = physx.PhysxMaterial(world.friction, world.friction, 0)

        ground, floor = physx.PhysxRigidStaticComponent(), physx.PhysxCollisionShapePlane(self._material)
        floor.local_pose = sapien.Pose(ORIGIN, _X_TO_Z)
        floor.set_collision_groups(_GROUND)
        ground.attach(floor)
        self._attach(ground, world.terrain, _GROUND)

        self.bodies: dict[str, Any] = {}
        for link in world.robot.links:
            body = physx.PhysxArticulationLinkComponent(self.bodies[link.parent] if link.parent else None)
            self.bodies[link.name], body.name = body, link.name
            self._attach(body, link.collisions, _SOLID)
            _set_mass(body, link)
            if link.joint:
                _set_hinge(body.joint, link, link.joint)
        entities = [sapien.Entity().add_component(each) for each in (ground, *self.bodies.values())]
        for entity in entities:
            self._scene.add_entity(entity)
        self.articulation = self.bodies[world.robot.links[0].name].articulation

    def _attach(self, body: Any, shapes: Iterable[Shape], groups: list[int]) -> None:
        for shape in shapes:
            solid = _solid(shape, self._material)
            turn = multiply(shape.orientation, _X_TO_Z) if shape.kind == "capsule" else shape.orientation
            solid.local_pose = sapien.Pose(shape.position, turn)
            solid.set_collision_groups(groups)
            body.attach(solid)


def _solid(shape: Shape, material: Any) -> Any:
    if shape.kind == "box":
        return physx.PhysxCollisionShapeBox(np.divide(shape.size, 2), material)
    if shape.kind == "sphere":
        return physx.PhysxCollisionShapeSphere(shape.size[0], material)
    radius, half = shape.size[0], shape.size[1] / 2
    if shape.kind == "capsule":
        return physx.PhysxCollisionShapeCapsule(radius, half, material)
    angles = (math.tau * side / _CYLINDER_SIDES for side in range(_CYLINDER_SIDES))
    corners = [(math.cos(angle), math.sin(angle), end) for angle in angles for end in (-1, 1)]
    return physx.PhysxCollisionShapeConvexMesh(np.array(corners), (radius, radius, half), material)


def _set_mass(body: Any, link: Link) -> None:
    moments, axes = np.linalg.eigh(inertia_matrix(link.inertia))
    frame = np.eye(4)
    frame[:3, :3], frame[:3, 3] = axes * np.sign(np.linalg.det(axes)), link.center_of_mass
    body.mass, body.inertia, body.cmass_local_pose = link.mass, moments, sapien.Pose(frame)
    body.linear_damping = body.angular_damping = 0
    body.max_linear_velocity = body.max_angular_velocity = TOP_SPEED
    body.max_depenetration_velocity = DEPENETRATION_SPEED


def _set_hinge(hinge: Any, link: Link, joint: Joint) -> None:
    """The motor and the damping are the engine's to apply at each step."""
    frame: Quaternion = multiply(along(joint.axis), _X_TO_Z)
    hinge.type = "revolute_unwrapped"
    hinge.pose_in_child = sapien.Pose(ORIGIN, frame)
    hinge.pose_in_parent = sapien.Pose(link.position, multiply(link.orientation, frame))
    hinge.limit = [(-math.inf, math.inf) if joint.is_wheel else (joint.lower, joint.upper)]
    hinge.armature, hinge.friction, hinge.max_velocity = [joint.armature], 0, TOP_SPEED
    if joint.friction:
        hinge.set_drive_properties(0, _DRY_DAMPING, joint.friction)
