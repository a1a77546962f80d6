"""Measured motors: the figures that replace the ideal ones, for each group of joints."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from gz_unitree.core.records import Record
from gz_unitree.model.description import Curve, Joint, Robot

MOTOR_TYPES = Path(__file__).parent / "robots" / "parts" / "motors.toml"


class Figures(Record):
    """Fields of `Joint`. What is None stays as it was."""

    armature: float | None = None
    damping: float | None = None
    friction: float | None = None
    max_torque: float | None = None
    max_speed: float | None = None
    curve: Curve | None = None

    @property
    def given(self) -> dict[str, object]:
        return {name: value for name in Figures.model_fields if (value := getattr(self, name)) is not None}


class Fitting(Figures):
    """A row of a sheet's `measured`: a motor of MOTOR_TYPES, and the figures that replace that motor's."""

    motor: str | None = None
    gear: float = 1.0  # a further reduction between the motor and the joint; it scales the curve alone
    rated_torque: float | None = None  # the joint's own limit, where that is below the motor's

    def figures(self) -> Figures:
        motor = _motor_types()[self.motor] if self.motor else Figures()
        if motor.curve and motor.max_torque:
            drive, brake = (
                min(torque * self.gear, self.rated_torque or torque * self.gear)
                for torque in (motor.max_torque, motor.curve.brake_torque)
            )
            corner, no_load = motor.curve.corner_speed / self.gear, motor.curve.no_load_speed / self.gear
            curve = Curve(brake_torque=brake, corner_speed=corner, no_load_speed=no_load)
            motor = motor.model_copy(update={"max_torque": drive, "curve": curve})
        return motor.model_copy(update=self.given)


def joint_groups(robot: Robot) -> dict[str, list[int]]:
    """For each group, its indices in `robot.joints`."""
    groups: dict[str, list[int]] = {}
    for index, joint in enumerate(robot.joints):
        groups.setdefault(joint.group, []).append(index)
    return groups


def with_figures(robot: Robot, groups: Mapping[str, Figures]) -> Robot:
    def changed(joint: Joint) -> Joint:
        return joint.model_copy(update=groups[joint.group].given) if joint.group in groups else joint

    return robot.with_joints(changed)


@cache
def _motor_types() -> dict[str, Figures]:
    table = tomllib.loads(MOTOR_TYPES.read_text(encoding="utf-8"))
    return {name: Figures.model_validate(row) for name, row in table.items()}
