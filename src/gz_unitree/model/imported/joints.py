"""A built-in robot's joints with the figures of a file's, and how the file's mechanism differs."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import some
from gz_unitree.core.rotations import rotate
from gz_unitree.model.description import Joint, Robot
from gz_unitree.model.imported.tree import Mount
from gz_unitree.model.kinematics import link_poses
from gz_unitree.model.samples import Floats

_ALIGNED = math.cos(math.radians(30))


def motor_joint(mount: Mount, built_in: Joint) -> Joint:
    """What the file leaves out stays as built in."""

    def mistake(text: str) -> InputError:
        return InputError(f"{mount.source}: the joint {mount.name!r:.80} {text}")

    if (length := math.hypot(*mount.axis)) < 1e-9:
        raise mistake("has an axis of length zero")
    for key, value in mount.figures.items():
        if value < 0:
            raise mistake(f"has a negative {key.replace('max_', 'limit of ')}")
    figures = built_in.model_dump() | mount.figures | {"axis": [share / length for share in mount.axis]}
    if mount.range and not (mount.endless and built_in.is_wheel):
        lower, upper = mount.range
        if lower >= upper:
            raise mistake(f"cannot turn: the lower limit {lower:g} is not below the upper one, {upper:g}")
        figures |= {"lower": lower, "upper": upper, "start": min(upper, max(lower, built_in.start))}
    return Joint.model_validate(figures)


def check_mechanism(path: Path, robot: Robot, built_in: Robot) -> None:
    """Else the IMU, the gantry or the feet would be on other bodies than the real robot's."""

    def named(name: str | None) -> str:
        joint = built_in.link(name).joint if name else None
        return joint.name if joint else "the base"

    for link in robot.links:
        if link.parent != (usual := built_in.link(link.name).parent):
            raise InputError(
                f"{path}: {named(link.name)} follows {named(link.parent)}, "
                f"but in the {built_in.title} it follows {named(usual)}"
            )
    across, down = (_bearings(robot) * _bearings(built_in)).sum(axis=1)
    if not min(across, down) > _ALIGNED:
        wrong = "its left leg is not on the left" if down > _ALIGNED else "the feet are not below the base"
        raise InputError(f"{path}: {wrong}. The base must have x ahead and z up")


def axis_notes(path: Path, robot: Robot, built_in: Robot) -> Iterator[str]:
    theirs, ours = _axes(robot), _axes(built_in)
    if turned := [name for name in ours if theirs[name] @ ours[name] < _ALIGNED]:
        yield (
            f"In {path.name}, these joints do not turn as the real {built_in.title}'s do: {some(turned)}. "
            "A program that suits the one may not suit the other."
        )


def _axes(robot: Robot) -> dict[str, Floats]:
    poses = link_poses(robot.links, {joint.name: 0.0 for joint in robot.joints})
    return {
        link.joint.name: np.array(rotate(poses[link.name].orientation, link.joint.axis))
        for link in robot.links
        if link.joint
    }


def _bearings(robot: Robot) -> Floats:
    """Two directions in the base's frame: from one foot to the other, and from the hips to the feet."""
    poses = link_poses(robot.links, {joint.name: 0.0 for joint in robot.joints})
    feet = np.array([poses[foot].position for foot in robot.feet])
    hips = np.array([poses[robot.chain(foot)[0].name].position for foot in robot.feet])
    lines = np.array([feet[1] - feet[0], (feet - hips).mean(axis=0)])
    return np.asarray(lines / np.maximum(np.linalg.norm(lines, axis=1, keepdims=True), 1e-12))
