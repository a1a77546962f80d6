"""Whether a robot that is left alone moves, and when that motion is over."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gz_unitree.evaluate.signals import signals_of
from gz_unitree.explain.phases import phases_of
from gz_unitree.model.falling import is_fallen
from gz_unitree.results.trajectory import Trajectory

_SAMPLE = 0.1  # s
_MOVES = 0.15  # rad between a joint's extremes: more than the sway of standing
_REST, _REST_SECONDS, _LAST_REST = 0.08, 0.6, 2.0  # rad within that many s; and the s that end a motion
_ON_ITS_FEET = 20.0  # degrees of tilt
_BEFORE_THE_END = 0.7  # s by which a scenario ends before the program lets go, as its cues may come earlier


def _angles(trajectory: Trajectory, since: float, until: float) -> np.typing.NDArray[np.float32]:
    world = trajectory.episode.world
    rows = slice(round(since / world.step), round(until / world.step) + 1, round(_SAMPLE / world.step))
    return trajectory.q[rows][:, [not joint.is_wheel for joint in world.robot.joints]]


def moves(trajectory: Trajectory, since: float, until: float) -> bool:
    return bool(len(angles := _angles(trajectory, since, until)) and np.ptp(angles, axis=0).max() > _MOVES)


def differs(one: Trajectory, other: Trajectory, since: float) -> bool:
    until = min(one.sim_seconds, other.sim_seconds)
    return bool(np.abs(_angles(one, since, until) - _angles(other, since, until)).max(initial=0) > _MOVES)


def motion_end(trajectory: Trajectory, since: float) -> float | None:
    """Where the robot rests for good, or last rests before it falls. None if it falls in mid-motion."""
    world, signals, end = trajectory.episode.world, signals_of(trajectory), trajectory.sim_seconds
    is_up = ~np.asarray(is_fallen(signals.tilt, signals.height / world.robot.start_height)) & (
        signals.resting < 0
    )
    driving = [phase for phase in phases_of(trajectory) if phase.kind == "control"]
    let_go = driving[-1].end if driving else end
    exited = trajectory.episode.facts.exited_at is not None
    stays_up = is_up[-round(_LAST_REST / world.step) :].all() and not exited
    if not stays_up:
        if (
            since < let_go < end
            and signals.tilt[row := round(let_go / world.step)] < _ON_ITS_FEET
            and is_up[row]
        ):
            return let_go - _BEFORE_THE_END
        end = world.step * int(np.flatnonzero(is_up).max(initial=0))
    angles, window = _angles(trajectory, since, end), round(_REST_SECONDS / _SAMPLE) + 1
    if len(angles) < window:
        return end if stays_up else None
    rests = np.ptp(sliding_window_view(angles, window, axis=0), axis=2).max(axis=1) < _REST
    times = since + _SAMPLE * np.arange(len(rests))
    if stays_up:
        last_move = float(times[~rests].max(initial=since))
        return min(end, last_move + _LAST_REST)
    # A robot that tips over slowly rests too.
    rests &= signals.tilt[np.rint((times + _REST_SECONDS) / world.step).astype(int)] < _ON_ITS_FEET
    if not rests.any():
        return None
    began = float(times[~rests & (times < times[rests].max())].max(initial=since)) + _SAMPLE
    return began + _REST_SECONDS if moves(trajectory, since + 1, began) else None
