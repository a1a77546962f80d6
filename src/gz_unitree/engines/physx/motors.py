"""The motor law. PhysX's own drives are implicit, which the other engines' motors are not."""

import numpy as np

from gz_unitree.model.description import Curve, Robot
from gz_unitree.model.samples import Floats


class Motors:
    def __init__(self, robot: Robot) -> None:
        joints = robot.joints
        curves = [
            joint.curve or Curve(brake_torque=joint.max_torque, corner_speed=1e12, no_load_speed=2e12)
            for joint in joints
        ]
        self._has_curves = any(joint.curve for joint in joints)
        self._drive = np.array([joint.max_torque for joint in joints])
        self._brake = np.array([curve.brake_torque for curve in curves])
        self._no_load = np.array([curve.no_load_speed for curve in curves])
        self._fall = self._no_load - [curve.corner_speed for curve in curves]

    def torques(self, command: Floats, q: Floats, dq: Floats) -> Floats:
        asked = command[2] + command[3] * (command[0] - q) + command[4] * (command[1] - dq)
        limit = self._drive
        if self._has_curves:
            share = np.minimum(np.maximum((self._no_load - np.abs(dq)) / self._fall, 0.0), 1.0)
            limit = np.where(asked * dq > 0, limit, self._brake) * share
        clipped: Floats = np.minimum(np.maximum(asked, -limit), limit)
        return clipped
