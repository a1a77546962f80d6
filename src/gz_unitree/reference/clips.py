"""Reads a reference: a stored run, BeyondMimic's npz, or the CSV of Unitree's retargeted LAFAN1."""

import io
import math
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.number_files import read_numbers
from gz_unitree.core.prose import listed
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Floats
from gz_unitree.reference.joint_orders import matched, ordered, proven_orders
from gz_unitree.results.report import Phase
from gz_unitree.results.trajectory import Series, Trajectory, load_trajectory
from gz_unitree.scenario.file_keys import Reference
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.policy_detector import phase_starts

FORMAT = 1  # of the clips that we write
RATE = 50.0  # frames a second that are kept of a run
_ROOT = 7  # columns: a position, and a quaternion
_ARRAYS = ("joint_pos", "body_pos_w", "body_quat_w")
_MOST_TURNS = 2 * math.pi  # rad: only degrees go beyond it
_HIGHEST = 30.0  # m: only a smaller unit goes beyond it
_MOST_BYTES = 2**30  # unpacked


class _Clip(NamedTuple):
    roots: Floats  # (frames, 7): x, y, z, and then w, x, y, z
    angles: Floats
    fps: float | None = None
    joints: list[str] | None = None
    bodies: Floats | None = None  # (frames, bodies, 3)
    since: float = 0.0  # s at which it begins, unless the scenario says otherwise


def reference_start(trajectory: Trajectory, phases: Sequence[Phase] = ()) -> float | None:
    """At its event; without one, when the policy takes over; without that, at the release.

    Finding the phases takes a while, so a caller who has them passes them.
    """
    scenario = trajectory.episode.scenario
    if any(event.reference for event in scenario.events):
        return scenario.time_of("start")
    starts = [(phase.start, phase.kind) for phase in phases] or phase_starts(trajectory)
    return next((at for at, kind in starts if kind == "control"), scenario.released_at)


def with_reference(trajectory: Trajectory) -> Trajectory:
    frames = reference_frames(trajectory.episode.scenario, trajectory.episode.world.robot)
    return trajectory if frames is None else replace(trajectory, reference=frames)


def reference_frames(scenario: Scenario, robot: Robot) -> Series | None:
    """As `Trajectory.reference` holds them. Raises InputError."""
    if not (reference := scenario.reference):
        return None
    path = Path(reference.file)
    try:
        frames = _frames(_read(path), reference, robot)
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"reference: {path}: cannot be read: {why}") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"reference: {path}: {error}") from error
    except InputError as error:
        raise InputError(f"reference: {error}") from error
    reached = np.searchsorted(frames[:, 0], scenario.duration) + 1
    return np.concatenate([frames[:reached], frames[reached:][-1:]]).astype(np.float32)


def clip_bytes(trajectory: Trajectory, since: float, until: float) -> bytes:
    """A part of a run in BeyondMimic's layout, with the root for its only body."""
    clip = _of_run(trajectory)
    frames, file = slice(round(since * RATE), round(until * RATE) + 1), io.BytesIO()
    np.savez_compressed(
        file,
        format=FORMAT,
        fps=RATE,
        joint_names=np.array(clip.joints),
        joint_pos=clip.angles[frames].clip(-6e4, 6e4).astype(np.float16),  # to 2 mrad
        body_pos_w=clip.roots[frames, None, :3].round(3).astype(np.float32),
        body_quat_w=clip.roots[frames, None, 3:].astype(np.float16),
    )
    return file.getvalue()


def _read(path: Path) -> _Clip:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"PK"
    if not is_packed and path.suffix.lower() in (".npz", ".npy", ".pkl"):
        raise ValueError("is neither an npz nor a CSV. It may be cut off, or only a pointer of Git LFS")
    if not is_packed:
        header, rows = read_numbers(path)
        if rows.shape[1] <= _ROOT:
            raise ValueError(f"has {rows.shape[1]} columns, and needs x, y, z, qx, qy, qz, qw and the joints")
        named = [name for name in header[_ROOT:] if any(part in name.lower() for part in ("hip", "joint"))]
        is_w_first = bool(header) and header[3].lower().endswith("w")
        roots = rows[:, :_ROOT] if is_w_first else rows[:, [0, 1, 2, 6, 3, 4, 5]]
        return _Clip(roots, rows[:, _ROOT:], joints=header[_ROOT:] if named else None)
    with np.load(path) as stored:
        if sum(member.file_size for member in stored.zip.infolist()) > _MOST_BYTES:
            raise ValueError(f"unpacks to more than {_MOST_BYTES // 2**20} MiB")
        if "episode" not in stored:
            return _of_arrays(stored)
    run = load_trajectory(path)
    return _of_run(run)._replace(since=reference_start(run) or 0.0)


def _of_run(run: Trajectory) -> _Clip:
    rows = slice(0, None, round(1 / (RATE * run.episode.world.step)))
    roots = np.hstack([run.base_position[rows], run.base_orientation[rows]]).astype(float)
    return _Clip(
        roots, run.q[rows].astype(float), RATE, [joint.name for joint in run.episode.world.robot.joints]
    )


def _of_arrays(stored: Any) -> _Clip:
    if "format" in stored and stored["format"].dtype.kind == "i" and stored["format"] > FORMAT:
        raise ValueError(f"format {stored['format']} is newer than this release reads. Upgrade gz-unitree")
    if missing := [name for name in _ARRAYS if name not in stored]:
        raise ValueError(
            f"is neither a run's trajectory.npz nor a clip of BeyondMimic's: it lacks {listed(missing)}"
        )
    angles, places, turns = (stored[name].astype(float) for name in _ARRAYS)
    fits = angles.ndim == 2 and places.ndim == 3 and places.size and len(angles) == len(places)
    if not fits or places.shape[2] != 3 or turns.shape != (*places.shape[:2], 4):
        raise ValueError(
            f"the shapes of its arrays do not fit: {angles.shape}, {places.shape} and {turns.shape}"
        )
    root = int(places.shape[1] > 1 and not places[:, 0].any())  # MuJoCo's first body is the world
    fps = float(stored["fps"].item()) if "fps" in stored else None
    try:
        joints = stored["joint_names"].astype(str).ravel().tolist() if "joint_names" in stored else None
    except ValueError:  # pickled, and reading that would run the file's code
        joints = None
    return _Clip(np.hstack([places[:, root], turns[:, root]]), angles, fps, joints, places)


def _frames(clip: _Clip, reference: Reference, robot: Robot) -> Floats:
    roots, fps = clip.roots, reference.fps or clip.fps
    if len(roots) < 2 or not (np.isfinite(roots).all() and np.isfinite(clip.angles).all()):
        raise ValueError("needs two frames or more, and finite numbers in all of them")
    if np.abs(np.linalg.norm(roots[:, 3:], axis=1) - 1).max() > 0.05:
        raise ValueError("the four numbers after the root's position are no unit quaternion")
    if fps is None or not 0 < fps < math.inf:
        raise ValueError(f"does not give its frame rate. {_how_to_state(clip)}")
    columns, angles = _joints(clip, reference, robot), np.full((len(roots), len(robot.joints)), np.nan)
    for index, joint in enumerate(robot.joints):
        if joint.name in columns and not joint.is_wheel:
            angles[:, index] = clip.angles[:, columns.index(joint.name)]
    if (np.abs(angles) > _MOST_TURNS).any() or np.abs(roots[:, 2]).max() > _HIGHEST:
        raise ValueError("its angles must be in radians, and its positions in metres")
    times, since = np.arange(len(roots)) / fps, clip.since if reference.since is None else reference.since
    kept = (times > since - 1 / fps + 1e-6) & (times <= (reference.to or math.inf) + 1e-6)
    if np.count_nonzero(times[kept] >= since - 1e-6) < 2:
        raise ValueError(f"lasts {times[-1]:.2f} s, and has no two frames in the part from {since:g} s on")
    turns = roots[:, 3:] / np.linalg.norm(roots[:, 3:], axis=1, keepdims=True)
    turns[1:] *= np.cumprod(np.where(np.sum(turns[1:] * turns[:-1], axis=1) < 0, -1, 1))[:, None]
    return np.column_stack([times - since, roots[:, :3], turns, angles])[kept]


def _joints(clip: _Clip, reference: Reference, robot: Robot) -> list[str]:
    stated, count = reference.joints, clip.angles.shape[1]
    if isinstance(stated, tuple):
        columns = matched(robot, stated, strict=True)
    elif clip.joints and not stated:
        columns = matched(robot, clip.joints, strict=False)
    elif count != len(robot.joints):
        raise ValueError(
            f"has {count} joints, and the {robot.title} has {len(robot.joints)}. List them in joints"
        )
    else:
        proven = [] if clip.bodies is None else proven_orders(robot, clip.roots, clip.angles, clip.bodies)
        if stated and proven and stated not in proven:
            raise ValueError(
                f'its own bodies show that its joints are in the order "{proven[0]}", not "{stated}"'
            )
        if not stated and len({tuple(ordered(robot, order)) for order in proven}) != 1:
            raise ValueError(f"does not give the order of its joints. {_how_to_state(clip)}")
        columns = ordered(robot, stated or proven[0])
    if len(columns) != count:
        raise ValueError(f"has {count} joints, but {len(columns)} are named")
    return columns


def _how_to_state(clip: _Clip) -> str:
    keys, whose = ('fps = 30, joints = "urdf"', "Unitree's LAFAN1")
    if clip.bodies is not None:
        keys, whose = ('fps = 50, joints = "isaac"', "BeyondMimic")
    return f'State that. For {whose}, write: reference = {{ file = "...", {keys} }}'
