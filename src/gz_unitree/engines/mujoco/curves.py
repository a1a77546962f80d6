"""The motors' torque-speed curves, which MuJoCo's actuators lack."""

import math

import mujoco
import numpy as np

from gz_unitree.model.description import Curve, Robot


class Curves:
    """Sets the range of each actuator's force for the speed that its joint has."""

    def __init__(self, robot: Robot, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        joints = robot.joints
        curves = [
            joint.curve or Curve(brake_torque=joint.max_torque, corner_speed=1e12, no_load_speed=2e12)
            for joint in joints
        ]
        # Each array has the two ends of a range for each joint.
        self._signs = np.tile((-1.0, 1.0), (len(joints), 1))
        self._drive = self._signs * [[joint.max_torque] for joint in joints]
        self._brake = self._signs * [[curve.brake_torque] for curve in curves]
        self._no_load = np.array([[curve.no_load_speed] * 2 for curve in curves])
        self._fall = self._no_load - [[curve.corner_speed] for curve in curves]
        self._dofs = np.array([[model.joint(joint.name).dofadr[0]] * 2 for joint in joints])
        self._slowest_corner = min(curve.corner_speed for curve in curves)
        self._speeds, self._ranges = data.qvel, model.actuator_forcerange[: len(joints)]
        self._hinges = memoryview(data.qvel[6:])

    def follow(self) -> None:
        along = self._speeds[self._dofs] * self._signs
        self._ranges[:] = np.where(along > 0, self._drive, self._brake)
        # A cheap bound on the highest speed, as in most steps every joint is below its corner.
        if math.hypot(*self._hinges) > self._slowest_corner:
            self._ranges *= np.minimum(np.maximum((self._no_load - np.abs(along)) / self._fall, 0.0), 1.0)
