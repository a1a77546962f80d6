"""Where the camera and the scene's moving parts are in each frame."""

import math
from collections.abc import Iterator

from gz_unitree.core.records import Vector
from gz_unitree.core.rotations import from_rpy
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.samples import Loads
from gz_unitree.results.trajectory import Series, Trajectory
from gz_unitree.video.camera import camera_path
from gz_unitree.video.captions import captions
from gz_unitree.video.frames import frame_rows, ghost_frames
from gz_unitree.video.stage import TILES

_OUT_OF_SIGHT = Pose((0.0, 0.0, -1e5))


def frame_poses(trajectory: Trajectory) -> Iterator[list[Pose]]:
    """The camera's pose, then one for each of `scene.moving_parts`."""
    world = trajectory.episode.world
    robot, names = world.robot, [joint.name for joint in world.robot.joints]
    ghosts = ghost_frames(trajectory)
    hidden = [_OUT_OF_SIGHT] * len(robot.links) if any(ghosts) else []

    def placed(base: Pose, q: Series) -> dict[str, Pose]:
        angles = dict(zip(names, q.tolist(), strict=True))
        return {name: base.then(*pose) for name, pose in link_poses(robot.links, angles).items()}

    for row, view, caption, ghost in zip(
        frame_rows(trajectory), camera_path(trajectory), captions(trajectory), ghosts, strict=True
    ):
        camera = Pose(view.eye, from_rpy(0, -math.radians(view.elevation), math.radians(view.azimuth)))
        x, y = (round(along / TILES) * TILES for along in view.target[:2])  # an endless floor
        base = Pose(
            *(tuple(part[row].tolist()) for part in (trajectory.base_position, trajectory.base_orientation))
        )
        links, wanted = placed(base, trajectory.q[row]), placed(*ghost).values() if ghost else hidden
        torso = links[robot.torso].point(robot.link(robot.torso).center_of_mass)
        yield [camera, Pose((x, y, 0.0)), *_markers(torso, caption.loads), *wanted, *links.values()]


def _markers(torso: Vector, loads: Loads) -> tuple[Pose, Pose]:
    rope = Pose(torso) if loads.gantry else _OUT_OF_SIGHT
    return rope, _pointing(torso, loads.push) if any(loads.push) else _OUT_OF_SIGHT


def _pointing(origin: Vector, direction: Vector) -> Pose:
    """A frame whose z lies along `direction`."""
    x, y, z = direction
    return Pose(origin, from_rpy(0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)))
