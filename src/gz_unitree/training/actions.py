"""From a learner's action to the motors' command."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gz_unitree.core.errors import InputError
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import COMMAND_FIELDS, Floats

_DAMPING = 0.02  # s: the default kd over kp, as in Unitree's policies
_ABSURD = 1e6  # no target or gain is near it, and the motor law stays finite below it


class Actions:
    """An action has each joint's target angle. For a wheel it has the speed, which only kd acts on."""

    def __init__(self, robot: Robot, kp: ArrayLike | None, kd: ArrayLike | None) -> None:
        joints, self._title = robot.joints, robot.title
        self.names = tuple(joint.name for joint in joints)
        self.start = np.array([joint.start for joint in joints])
        self.start.flags.writeable = False
        ranges = [
            (-each.max_speed, each.max_speed) if each.is_wheel else (each.lower, each.upper)
            for each in joints
        ]
        self.limits = np.array(ranges, np.float32).T

        wheels = np.array([joint.is_wheel for joint in joints])
        self._places = np.arange(len(joints)) + len(joints) * wheels  # in the flat command: q, or dq
        stiffness = self._gains("kp", [joint.max_torque for joint in joints] if kp is None else kp)
        self._command = np.zeros((len(COMMAND_FIELDS), len(joints)))
        self._command[3] = np.where(wheels, 0, stiffness)
        self._command[4] = self._gains("kd", _DAMPING * stiffness if kd is None else kd)

    def command(self, action: ArrayLike) -> tuple[Floats, Floats]:
        """The action as a new array, and the command for it."""
        targets, command = self._per_joint("action", action), self._command.copy()
        command.put(self._places, targets)
        return targets, command

    def _gains(self, name: str, given: ArrayLike) -> Floats:
        gains = self._per_joint(name, [given] * len(self.names) if np.isscalar(given) else given)
        if gains.min() < 0:
            raise InputError(f"{name}: {gains.min():g} for {self.names[gains.argmin()]} is negative")
        return gains

    def _per_joint(self, name: str, given: Any) -> Floats:
        try:
            values = np.array(given, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{name}: {given!r:.80} is no array of numbers") from None
        if values.shape != self.start.shape:
            raise InputError(
                f"{name}: has the shape {values.shape}, but the {self._title} has {len(self.names)} joints"
            )
        if not np.abs(values).max() < _ABSURD:
            index = int((np.abs(values) < _ABSURD).argmin())
            raise InputError(f"{name}[{index}]: {values[index]} for {self.names[index]} is no usable number")
        return values
