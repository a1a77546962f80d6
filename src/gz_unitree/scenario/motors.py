"""The scenario's `motors`: ideal, measured, or a TOML file of the user's own figures."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import Field

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.model.catalog import load_robot, robot_names, sheet_of
from gz_unitree.model.description import Robot
from gz_unitree.model.motors import LEAST_ARMATURE, Figures, joint_groups, with_figures
from gz_unitree.scenario.fields import NonNegative, Number, Table, Versioned, one_of
from gz_unitree.scenario.model import MOTORS, PHYSICS_STEPS
from gz_unitree.scenario.reader import checked, read_toml


class Group(Table):
    armature: Annotated[Number, Field(ge=LEAST_ARMATURE, le=10)] | None = None  # kg m^2
    friction: Annotated[NonNegative, Field(le=100)] | None = None  # N m
    damping: Annotated[NonNegative, Field(le=100)] | None = None  # N m s/rad


class MotorsFile(Versioned):
    """What it leaves out stays as measured."""

    robot: Annotated[str, one_of("robot", robot_names)]
    delay: Annotated[NonNegative, Field(le=0.2)] | None = None  # s from a command to its effect
    groups: dict[str, Group] = Field(default_factory=dict)

    def applied_to(self, robot: Robot) -> Robot:
        figures = {name: Figures(**group.model_dump()) for name, group in self.groups.items()}
        return with_figures(robot, figures).replaced(delay=robot.delay if self.delay is None else self.delay)


def with_motors(robot: Robot, motors: str) -> Robot:
    """`motors` is the scenario's key. The robot's `mode_machine` selects the revision."""
    if motors == "ideal":
        return robot
    measured = sheet_of(robot.name).with_measured_motors(robot)
    if motors == "measured":
        return measured
    fitted = read_motors_file(Path(motors), robot.name).applied_to(measured).replaced(notes=robot.notes)
    for joint in fitted.joints:
        # Gazebo applies damping explicitly, which a bare rotor bears up to this.
        if joint.damping > (most := joint.armature / min(PHYSICS_STEPS)):
            raise InputError(
                f"{motors}: groups.{joint.group}: a damping of {joint.damping:g} is more than an armature of "
                f"{joint.armature:g} bears at any physics_step, which is {most:g}. Check the units"
            )
    return fitted


def read_motors_file(path: Path, robot: str) -> MotorsFile:
    if not os.path.lexists(path):
        guess = names.unknown("motors", path.name, MOTORS)
        raise InputError(f"motors: there is no file {path}, and {guess}, or a file from `calibrate`")
    file = checked(MotorsFile, read_toml(path), source=str(path))
    if file.robot != robot:
        raise InputError(f'{path}: these are the motors of robot = "{file.robot}", and not of "{robot}"')
    known, groups = joint_groups(load_robot(robot)), {}
    for name, group in file.groups.items():
        if (found := names.find(name, known)) is None:
            raise InputError(f"{path}: groups: {names.unknown('group', name, known)}")
        if found in groups:
            raise InputError(f"{path}: groups: {found!r} is given twice")
        groups[found] = group
    if file.delay is None and not any(group.model_dump(exclude_none=True) for group in groups.values()):
        raise InputError(
            f"{path}: holds no figure. Give a delay, or a table such as [groups.{next(iter(known))}]"
        )
    return file.model_copy(update={"groups": groups})
