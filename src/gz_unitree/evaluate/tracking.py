"""How well the robot did what the sticks asked."""

import math

import numpy as np

from gz_unitree.engines.base import Floats
from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.evaluate.signals import Signals, moving_mean
from gz_unitree.scenario.checks import FullStick
from gz_unitree.scenario.timeline import timeline
from gz_unitree.trajectory import Trajectory

STRIDE_SECONDS = 1.0  # averaging over about a stride takes out the sway that every gait has
SAMPLE_SECONDS = 0.01


def commanded_velocity(trajectory: Trajectory, rows: slice, full_stick: FullStick) -> Floats:
    """Forward, to the left, and the yaw rate: (rows, 3)."""
    episode = trajectory.episode
    phases = timeline(episode.scenario, episode.world.robot.mass)
    sticks = np.array([(phase.remote.ly, -phase.remote.lx, -phase.remote.rx) for phase in phases])
    steps = np.arange(*rows.indices(len(trajectory.q)))
    current = np.searchsorted([phase.start for phase in phases], steps, side="right") - 1
    return np.asarray(sticks[current] * (full_stick.forward, full_stick.sideways, full_stick.turn))


def measured_velocity(trajectory: Trajectory, signals: Signals, rows: slice) -> Floats:
    """As `commanded_velocity`, in the frame of the robot's heading."""
    heading = signals.heading[rows].astype(float)
    planar = trajectory.base_linear_velocity[rows, :2] @ np.array([1, 1j]) * np.exp(-1j * heading)
    interval = (rows.step or 1) * trajectory.episode.world.step
    return np.stack([planar.real, planar.imag, np.diff(heading, prepend=heading[:1]) / interval], axis=1)


def tracking_readings(trajectory: Trajectory, signals: Signals) -> Readings:
    if signals.released is None:
        return {}
    stride = round(SAMPLE_SECONDS / trajectory.episode.world.step)
    rows = slice(signals.free.start, signals.free.stop, stride)
    full_stick = trajectory.episode.scenario.full_stick
    asked = commanded_velocity(trajectory, rows, full_stick or FullStick(sideways=1, turn=1))
    progress = _progress(trajectory, signals, rows)
    if full_stick is None:
        # With no scale for the sticks, only "straight ahead" is known.
        return progress | ({} if asked.any() else _drift(trajectory, signals, asked, ahead_if_still=True))
    difference = measured_velocity(trajectory, signals, rows) - asked
    error = moving_mean(difference, round(STRIDE_SECONDS / SAMPLE_SECONDS))
    return progress | {
        "velocity_error": Reading(math.sqrt(np.mean(error[:, 0] ** 2 + error[:, 1] ** 2))),
        "yaw_rate_error": Reading(math.sqrt(np.mean(error[:, 2] ** 2))),
        **_drift(trajectory, signals, asked, ahead_if_still=False),
    }


def _progress(trajectory: Trajectory, signals: Signals, rows: slice) -> Readings:
    """Each small move of the base counts by its part along the direction that was then asked for."""
    full_stick = trajectory.episode.scenario.full_stick
    asked = commanded_velocity(trajectory, rows, full_stick or FullStick(forward=1, sideways=1))
    heading = signals.heading[rows].astype(float)
    if full_stick:
        heading = heading[0] + np.cumsum(asked[:, 2]) * SAMPLE_SECONDS
    wanted = ((asked[:, 0] + 1j * asked[:, 1]) * np.exp(1j * heading))[:-1]
    if not wanted.any():
        return {}
    moves = np.diff(trajectory.base_position[rows, :2] @ np.array([1, 1j]))[wanted != 0]
    return {"progress": Reading(float((moves * np.exp(-1j * np.angle(wanted[wanted != 0]))).real.sum()))}


def _drift(trajectory: Trajectory, signals: Signals, asked: Floats, *, ahead_if_still: bool) -> Readings:
    """How far the robot ended from the path that was asked for. Lagging along that path is no drift."""
    first, last = signals.free.start, signals.free.stop - 1
    # Points of the plane are complex numbers here.
    heading = float(signals.heading[first]) + np.cumsum(asked[:, 2]) * SAMPLE_SECONDS
    moves = (asked[:, 0] + 1j * asked[:, 1]) * np.exp(1j * heading) * SAMPLE_SECONDS
    path = np.concatenate([[0], np.cumsum(moves)])
    end = complex(*(trajectory.base_position[last, :2] - trajectory.base_position[first, :2]))
    drift = float(np.abs(path - end).min())
    if ahead_if_still:
        drift = abs((end * np.exp(-1j * heading[0])).imag)
    elif moves.any():
        # Nor is overshooting its end.
        onward = moves[np.flatnonzero(moves)[-1]]
        beyond = (end - path[-1]) * abs(onward) / onward
        drift = min(drift, abs(beyond.imag)) if beyond.real > 0 else drift
    turned = math.degrees(abs(signals.heading[last] - heading[-1]))
    return {"drift": Reading(float(drift)), "heading_drift": Reading(turned)}
