"""Where the camera and the scene's moving parts are in each frame. A pose is a position and a quaternion."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gz_unitree.core.rotations import from_rpy, rotate
from gz_unitree.model.description import Robot
from gz_unitree.model.kinematics import Motion, Pose
from gz_unitree.model.samples import Floats, Loads
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.camera import View, camera_path
from gz_unitree.video.captions import captions
from gz_unitree.video.frames import frame_rows, ghost_frames
from gz_unitree.video.stage import TILES

_AT_ONCE = 500  # frames, so that a long video needs no more memory than a short one


class Shot(NamedTuple):
    """Poses, each of seven numbers. What is None is out of sight."""

    camera: Floats  # it looks along its x, with z up
    axes: Floats  # the camera's right, down and ahead
    floor: Floats
    rope: Floats | None
    arrow: Floats | None
    ghost: Floats | None  # (links, 7)
    links: Floats


def shots(trajectory: Trajectory) -> Iterator[Shot]:
    robot, rows = trajectory.episode.world.robot, frame_rows(trajectory)
    views, told, ghosts = camera_path(trajectory), captions(trajectory), ghost_frames(trajectory)
    for start in range(0, len(rows), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        parts = (trajectory.base_position, trajectory.base_orientation, trajectory.q)
        links = placed_links(robot, np.hstack([part[rows[some]] for part in parts]))
        shown = [np.hstack([*ghost[0], ghost[1]]) for ghost in ghosts[some] if ghost]
        wanted = iter(placed_links(robot, np.array(shown)) if shown else ())
        for own, view, caption, ghost in zip(links, views[some], told[some], ghosts[some], strict=True):
            yield shot_of(robot, own, view, caption.loads)._replace(ghost=next(wanted) if ghost else None)


def placed_links(robot: Robot, states: Floats) -> Floats:
    """(frames, links, 7), from rows of the base's pose and then the angles."""
    columns: Any = np.ascontiguousarray(states.T, float)
    base = Pose(columns[:3], columns[3:7] / np.linalg.norm(columns[3:7], axis=0))
    angles = {joint.name: column for joint, column in zip(robot.joints, columns[7:], strict=True)}
    poses = {robot.links[0].name: base}
    for link in robot.links:
        if link.parent:
            angle = angles[link.joint.name] if link.joint else 0.0
            poses[link.name] = Motion(poses[link.parent]).child(link, angle, maths=np).pose
    return np.array([[*pose.position, *pose.orientation] for pose in poses.values()]).transpose(2, 0, 1)


def shot_of(robot: Robot, links: Floats, view: View, loads: Loads) -> Shot:
    """With no ghost."""
    place = next(index for index, link in enumerate(robot.links) if link.name == robot.torso)
    numbers = tuple(links[place].tolist())
    torso = Pose(numbers[:3], numbers[3:]).point(robot.links[place].center_of_mass)
    x, y, z = loads.push
    pointing = from_rpy(0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))  # its z lies along the push
    x, y = (round(along / TILES) * TILES for along in view.target[:2])  # an endless floor
    turn = from_rpy(0, -math.radians(view.elevation), math.radians(view.azimuth))
    return Shot(
        camera=np.array([*view.eye, *turn]),
        axes=np.array([rotate(turn, axis) for axis in ((0, -1, 0), (0, 0, -1), (1, 0, 0))]),
        floor=np.array([x, y, 0.0, 1, 0, 0, 0]),
        rope=np.array([*torso, 1, 0, 0, 0]) if loads.gantry else None,
        arrow=np.array([*torso, *pointing]) if any(loads.push) else None,
        ghost=None,
        links=links,
    )
