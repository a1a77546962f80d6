"""How the robot is placed at time zero."""

import math

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import UNROTATED
from gz_unitree.core.rotations import about_axis, inverse
from gz_unitree.model.description import Joint, Link, Robot, Shape
from gz_unitree.model.kinematics import Pose, link_poses, lowest_point, standing_height
from gz_unitree.model.solids import height_under

_FOOTPRINT = 0.4  # m from the base, ahead and to the side, within which the feet stand
_TRIED_ANGLES = 16
_FACE_DOWN = about_axis((0, 1, 0), math.pi / 2)


def placed(robot: Robot, start: str, terrain: tuple[Shape, ...]) -> Robot:
    """`terrain` is what the scenario adds to the robot's own scenery."""
    if start != "gantry":
        robot = _lying(robot, start)
    spread = np.linspace(-_FOOTPRINT, _FOOTPRINT, 9)
    above = np.array([(x, y, 1e3) for x in spread for y in spread])
    ground = max((float(height_under(solid, above).max()) for solid in terrain), default=0.0)
    return robot.replaced(sunk=robot.sunk - round(ground, 9)) if ground else robot


def _lying(robot: Robot, start: str) -> Robot:
    if robot.lying:
        angles, turn = dict(zip(robot.joints, robot.lying, strict=True)), about_axis((1, 0, 0), math.pi)
        turn = turn if start == "back" else UNROTATED
    elif start == "lying" or len(robot.feet) > 2:
        other = '. Choose "back" or "front"' if len(robot.feet) == 2 else ""
        raise InputError(
            f'start = "{start}": the {robot.title} has no pose on the floor to get up from{other}'
        )
    else:
        turn = _FACE_DOWN if start == "front" else inverse(_FACE_DOWN)
        angles = _stretched_out(robot, start)
    lying = robot.with_joints(lambda joint: joint.model_copy(update={"start": angles[joint]}))
    height = standing_height(lying.links, tuple(link.name for link in lying.links), turn)
    sunk = robot.start_height - height + robot.sunk
    return lying.replaced(sunk=sunk, start_orientation=turn, built_straight=False)


def _stretched_out(robot: Robot, start: str) -> dict[Joint, float]:
    """With the forearms along the body, and on its front the toes pointed."""
    angles = {joint: joint.start for joint in robot.joints}
    for link in robot.links:
        joint, parts = link.joint, ("elbow", "ankle") if start == "front" else ("elbow",)
        if joint and abs(joint.axis[1]) > 0.9 and any(part in joint.name for part in parts):
            tried = np.linspace(joint.lower, joint.upper, _TRIED_ANGLES)[1:-1].round(3).tolist()
            angles[joint] = min((_sprawl(robot, link, {joint.name: angle}), angle) for angle in tried)[1]
    return angles


def _sprawl(robot: Robot, moved: Link, angles: dict[str, float]) -> float:
    """How far the limb from that link on reaches ahead, less how far it reaches towards the feet."""
    poses = link_poses(robot.links, angles)
    links = [link for link in robot.links if moved in robot.chain(link.name)]
    shapes = [poses[link.name].placed(shape) for link in links for shape in link.collisions]
    ahead = -min((lowest_point(Pose(orientation=_FACE_DOWN).placed(shape)) for shape in shapes), default=0.0)
    return round(ahead + min(map(lowest_point, shapes), default=0.0), 6)
