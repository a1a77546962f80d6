"""Inverse dynamics with Pinocchio: what must have acted on the robot for it to move as it did."""

import numpy as np
import pinocchio

from gz_unitree.evaluate.frames import Frame, matrices
from gz_unitree.model.description import Robot
from gz_unitree.model.merging import inertia_matrix
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import GRAVITY
from gz_unitree.results.trajectory import Trajectory


class InverseDynamics:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._model = model = pinocchio.Model()
        model.gravity.linear = np.array([0, 0, -GRAVITY])
        ids: dict[str | None, int] = {None: 0}
        for link in robot.links:
            placement = pinocchio.SE3.Identity()
            if link.joint:
                kind = pinocchio.JointModelRevoluteUnaligned(*link.joint.axis)
                placement = pinocchio.SE3(matrices(link.orientation), np.array(link.position))
            else:
                kind = pinocchio.JointModelFreeFlyer()
            ids[link.name] = model.addJoint(ids[link.parent], kind, placement, link.name)
            body = pinocchio.Inertia(link.mass, np.array(link.center_of_mass), inertia_matrix(link.inertia))
            model.appendBodyToJoint(ids[link.name], body, pinocchio.SE3.Identity())
        self._data = model.createData()
        self._tree_order = [robot.joints.index(link.joint) for link in robot.links if link.joint]
        self._armature, self._damping, self._friction = np.array(
            [(joint.armature, joint.damping, joint.friction) for joint in robot.joints]
        ).T

    def unexplained(
        self, trajectory: Trajectory, rows: slice, frames: dict[str, Frame]
    ) -> tuple[Floats, Floats]:
        """What gravity, the motors, the gantry and the pushes leave for the ground to supply.

        For the step that starts at each row: a wrench, (rows, 6), as a force and a moment about the world's
        origin; and a torque in each joint, (rows, joints).
        """
        after = slice(rows.start + 1, rows.stop + 1)
        base, torso = frames[self._robot.links[0].name], frames[self._robot.torso]

        def rate(name: str) -> Floats:
            values = getattr(trajectory, name)
            return np.asarray((values[after].astype(float) - values[rows]) / trajectory.episode.world.step)

        def in_base(vectors: Floats) -> Floats:
            return np.asarray(np.einsum("nij,ni->nj", base.rotation, vectors))

        # Pinocchio's base velocity is in the base's frame, and its quaternion is x, y, z, w.
        order, spin, velocity = (
            self._tree_order,
            trajectory.base_angular_velocity[rows],
            in_base(base.velocity),
        )
        attitude = trajectory.base_orientation[rows][:, [1, 2, 3, 0]].astype(float)
        attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
        acceleration, ddq = in_base(rate("base_linear_velocity")) - np.cross(spin, velocity), rate("dq")
        states = zip(
            np.hstack([base.position, attitude, trajectory.q[rows][:, order]]),
            np.hstack([velocity, spin, trajectory.dq[rows][:, order]]),
            np.hstack([acceleration, rate("base_angular_velocity"), ddq[:, order]]),
            strict=True,
        )
        needed = np.empty((len(ddq), self._model.nv))
        for index, state in enumerate(states):
            needed[index] = pinocchio.rnea(self._model, self._data, *state)

        force, moment = (np.einsum("nij,nj->ni", base.rotation, needed[:, i : i + 3]) for i in (0, 3))
        hook = torso.position + torso.turned(self._robot.link(self._robot.torso).center_of_mass)
        pushed = trajectory.external_force[after]
        moment += np.cross(base.position, force) - np.cross(hook, pushed) - trajectory.external_torque[after]
        dq = trajectory.dq[after]
        losses = self._armature * ddq + self._damping * dq + self._friction * np.sign(dq)
        torques = needed[:, 6:][:, np.argsort(order)] + losses - trajectory.tau[after]
        return np.hstack([force - pushed, moment]), torques
