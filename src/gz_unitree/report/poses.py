"""What the page's viewer draws of one run. It is a script, as a page that is a file can load nothing else."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.errors import InputError
from gz_unitree.evaluate.following import ghost_at
from gz_unitree.evaluate.judge import before_divergence
from gz_unitree.model.description import Link, Robot, Shape
from gz_unitree.reference.clips import reference_start
from gz_unitree.results.folder import TRAJECTORY_FILE
from gz_unitree.results.report import RunResult
from gz_unitree.results.trajectory import Trajectory, load_trajectory
from gz_unitree.scenario.timeline import timeline

_RATE = 25  # frames a second, as in the videos. The viewer interpolates between them


def stored_motion(folder: Path, run: RunResult) -> Trajectory | None:
    """None if the run never began or its file is lost, as on a full disk. Its verdict still needs a page."""
    try:
        return load_trajectory(folder / run.folder / TRAJECTORY_FILE) if run.sim_seconds else None
    except InputError:
        return None


def poses_script(trajectory: Trajectory, run: RunResult) -> str:
    """templates/scene.js reads it. It holds numbers and words of ours, and no text of the user's."""
    trajectory = before_divergence(trajectory)
    world, last = trajectory.episode.world, len(trajectory.q) - 1
    robot, stride = world.robot, max(1, round(1 / (_RATE * world.step)))
    rows = np.arange(0, last + stride, stride).clip(max=last)
    torso = robot.link(robot.torso)
    poses = {
        "seconds": trajectory.sim_seconds,
        "period": stride * world.step,
        "height": robot.start_height,
        "links": [_link(robot, link) for link in robot.links],
        "torso": [robot.links.index(torso), torso.center_of_mass],
        "terrain": list(map(_shape, world.terrain)),
        "loads": [
            [each.start * world.step, each.loads.gantry, each.loads.push]
            for each in timeline(trajectory.episode.scenario, robot.mass)
        ],
        "frames": _frames(trajectory, rows),
        "reference": _reference(trajectory, run, rows),
    }
    return f"document.currentScript.poses = {json.dumps(poses, separators=(',', ':'))};\n"


def _link(robot: Robot, link: Link) -> dict[str, Any]:
    plain = link.visuals and not any(shape.mesh for shape in link.visuals)
    return {
        "parent": link.parent and [each.name for each in robot.links].index(link.parent),
        "position": link.position,
        "orientation": link.orientation,
        "axis": link.joint and link.joint.axis,
        "joint": link.joint and [each.slot for each in robot.joints].index(link.joint.slot),
        "shapes": list(map(_shape, link.visuals if plain else link.collisions)),
    }


def _shape(shape: Shape) -> list[Any]:
    return [shape.kind, shape.size, shape.position, shape.orientation, shape.color]


def _frames(motion: Trajectory, rows: NDArray[np.intp]) -> str:
    """The base's position and orientation, and then the angles, as 32-bit floats in Base64."""
    columns = [part[rows] for part in (motion.base_position, motion.base_orientation, motion.q)]
    return base64.b64encode(np.hstack(columns).astype("<f4").tobytes()).decode()


def _reference(trajectory: Trajectory, run: RunResult, rows: NDArray[np.intp]) -> dict[str, Any] | None:
    start = reference_start(trajectory, run.phases) if len(trajectory.reference) else None
    if start is None or start >= trajectory.sim_seconds:
        return None
    frames = _frames(ghost_at(trajectory, start, rows), np.arange(len(rows)))
    return {"start": start, "end": start + float(trajectory.reference[-1, 0]), "frames": frames}
