"""PhysX, stepped from Python, which applies the motors, the gantry and the pushes before each step."""

import math

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.core.records import ORIGIN, Vector
from gz_unitree.core.rotations import inverse, rotate
from gz_unitree.engines.physx.binding import sapien
from gz_unitree.engines.physx.motors import Motors
from gz_unitree.engines.physx.scene import TOP_SPEED, Scene
from gz_unitree.model.kinematics import Motion, Pose
from gz_unitree.model.samples import Columns, Floats, Loads, first_sample
from gz_unitree.model.world import World


class PhysxEngine:
    def __init__(self, world: World) -> None:
        self.reset(world)

    def reset(self, world: World) -> None:
        self._world = world = world.for_engine()
        robot = world.robot
        try:
            self._scene = scene = Scene(world)
        except RuntimeError as error:
            raise RunError(f"PhysX refused the model: {error}") from error
        self._columns, self._motors, self._steps = Columns(robot), Motors(robot), 0
        self._damping = np.array([joint.damping for joint in robot.joints])
        # PhysX numbers the joints in an order of its own.
        moved = [robot.link(hinge.child_link.name).joint for hinge in scene.articulation.active_joints]
        self._to_slots = np.array([moved.index(joint) for joint in robot.joints])
        self._from_slots = np.argsort(self._to_slots)
        self._base_center = robot.links[0].center_of_mass
        self._torso, self._hook = scene.bodies[robot.torso], robot.link(robot.torso).center_of_mass
        self._place(first_sample(robot))

    def _place(self, sample: Floats) -> None:
        columns, articulation = self._columns, self._scene.articulation
        pose = Pose(tuple(sample[columns.base_position]), tuple(sample[columns.base_orientation]))
        spin = tuple(sample[columns.base_angular_velocity])
        base = Motion(pose, tuple(sample[columns.base_linear_velocity]), spin)
        articulation.root_pose = sapien.Pose(*pose)
        articulation.qpos = sample[columns.q][self._from_slots]
        articulation.root_linear_velocity = base.velocity_at(self._base_center)
        articulation.root_angular_velocity = rotate(pose.orientation, spin)
        articulation.qvel = sample[columns.dq][self._from_slots]
        self._q, self._dq = sample[columns.q].copy(), sample[columns.dq].copy()

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        columns, articulation = self._columns, self._scene.articulation
        samples = np.zeros((steps, columns.width))
        is_loaded, feels = loads != Loads(), self._world.robot.foot_sensors
        for sample in samples:
            sample[columns.tau] = torques = self._motors.torques(command, self._q, self._dq)
            articulation.set_qf((torques - self._damping * self._dq)[self._from_slots])
            if is_loaded:
                force, torque = self._wrench(loads)
                sample[columns.external_force], sample[columns.external_torque] = force, torque
                self._torso.add_force_torque(force, torque)
            self._scene.system.step()
            self._steps += 1
            sample[: columns.q.start] = self._base()
            sample[columns.q] = self._q = articulation.get_qpos()[self._to_slots].astype(float)
            sample[columns.dq] = self._dq = articulation.get_qvel()[self._to_slots].astype(float)
            if feels:
                sample[columns.foot_force] = self._foot_forces()
            # PhysX caps every speed, and would go on. The comparison is also false for a NaN.
            if not self._dq @ self._dq < TOP_SPEED**2:
                time = self._steps * self._world.step
                raise RunError(
                    f"the physics diverged in PhysX by {time:.3f} s: a speed grew beyond all bounds"
                )
        return samples

    def close(self) -> None:
        """Nothing outlives the object."""

    def _base(self) -> tuple[float, ...]:
        """Its columns of a sample. PhysX gives the velocity of the centre of mass, and the world's spin."""
        articulation = self._scene.articulation
        pose, (x, y, z) = articulation.get_root_pose(), self._base_center
        orientation = pose.q.tolist()
        spin = rotate(inverse(orientation), articulation.get_root_angular_velocity().tolist())
        center = Motion(Pose(ORIGIN, orientation), articulation.get_root_linear_velocity().tolist(), spin)
        return (*pose.p.tolist(), *orientation, *center.velocity_at((-x, -y, -z)), *spin)

    def _wrench(self, loads: Loads) -> tuple[Vector, Vector]:
        """The force and the torque at the torso's centre of mass."""
        if not loads.gantry:
            return loads.push, ORIGIN
        gantry, torso, pose = self._world.gantry, self._torso, self._torso.entity_pose
        w, *axis = orientation = pose.q.tolist()
        hook = Pose(pose.p.tolist(), orientation).point(self._hook)
        fx, fy, fz = (
            push + gantry.stiffness * (anchor - at) - gantry.damping * speed
            for push, anchor, at, speed in zip(
                loads.push, gantry.anchor, hook, torso.linear_velocity.tolist(), strict=True
            )
        )
        sine = math.hypot(*axis)
        to_angle = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
        tx, ty, tz = (
            -gantry.turn_stiffness * to_angle * part - gantry.turn_damping * speed
            for part, speed in zip(axis, torso.angular_velocity.tolist(), strict=True)
        )
        return (fx, fy, fz + gantry.lift), (tx, ty, tz)

    def _foot_forces(self) -> list[float]:
        impulses: dict[str, list[float]] = {foot: [] for foot in self._world.robot.feet}
        for contact in self._scene.system.get_contacts():
            for body in contact.bodies:
                if (own := impulses.get(body.name)) is not None:
                    own += [math.hypot(*point.impulse.tolist()) for point in contact.points]
        # The contacts come in the order of their addresses, on which an exact sum does not depend.
        return [math.fsum(own) / self._world.step for own in impulses.values()]
