"""How well the robot did what the sticks asked."""

import math

import numpy as np

from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.evaluate.signals import Signals, moving_mean
from gz_unitree.model.samples import Floats
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.checks import FullStick
from gz_unitree.scenario.timeline import timeline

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


def velocity_error(run: MeasuredRun) -> float | None:
    return _error(run, slice(0, 2))


def yaw_rate_error(run: MeasuredRun) -> float | None:
    return _error(run, slice(2, 3))


def progress(run: MeasuredRun) -> float | None:
    """Each small move of the base counts by its part along the direction that was then asked for."""
    rows, full_stick = _rows(run), run.episode.scenario.full_stick
    asked = commanded_velocity(run.trajectory, rows, full_stick or FullStick(forward=1, sideways=1))
    wanted = _moves(asked, _headings(run, asked) if full_stick else run.signals.heading[rows].astype(float))[
        :-1
    ]
    moves = np.diff(run.trajectory.base_position[rows, :2] @ np.array([1, 1j]))[wanted != 0]
    return float((moves * np.exp(-1j * np.angle(wanted[wanted != 0]))).real.sum()) if len(moves) else None


def drift(run: MeasuredRun) -> float | None:
    """How far the robot ended from the path that was asked for. Lagging along that path is no drift."""
    if (asked := _known_course(run)) is None:
        return None
    heading, places = _headings(run, asked), run.trajectory.base_position[run.signals.free, :2]
    moves, end = _moves(asked, heading), complex(*(places[-1] - places[0]))
    if run.episode.scenario.full_stick is None:
        return float(abs((end * np.exp(-1j * heading[0])).imag))
    path = np.concatenate([[0], np.cumsum(moves)])
    nearest = float(np.abs(path - end).min())
    if not moves.any():
        return nearest
    onward = moves[np.flatnonzero(moves)[-1]]  # nor is overshooting its end
    beyond = complex((end - path[-1]) * abs(onward) / onward)
    return min(nearest, abs(beyond.imag)) if beyond.real > 0 else nearest


def heading_drift(run: MeasuredRun) -> float | None:
    if (asked := _known_course(run)) is None:
        return None
    return math.degrees(abs(run.signals.heading[run.signals.free][-1] - _headings(run, asked)[-1]))


def _rows(run: MeasuredRun) -> slice:
    return slice(
        run.signals.free.start, run.signals.free.stop, round(SAMPLE_SECONDS / run.episode.world.step)
    )


def _error(run: MeasuredRun, parts: slice) -> float | None:
    if (full_stick := run.episode.scenario.full_stick) is None:
        return None
    measured = measured_velocity(run.trajectory, run.signals, _rows(run))
    difference = measured - commanded_velocity(run.trajectory, _rows(run), full_stick)
    error = moving_mean(difference, round(STRIDE_SECONDS / SAMPLE_SECONDS))
    return math.sqrt((error[:, parts] ** 2).sum(axis=1).mean())


def _known_course(run: MeasuredRun) -> Floats | None:
    """The commanded velocity. With no scale for the sticks, only "straight ahead" is known."""
    if run.episode.scenario.reference and not run.episode.scenario.uses_sticks:
        return None
    full_stick = run.episode.scenario.full_stick
    asked = commanded_velocity(run.trajectory, _rows(run), full_stick or FullStick(sideways=1, turn=1))
    return None if full_stick is None and asked.any() else asked


def _headings(run: MeasuredRun, asked: Floats) -> Floats:
    return float(run.signals.heading[run.signals.free.start]) + np.cumsum(asked[:, 2]) * SAMPLE_SECONDS


def _moves(asked: Floats, heading: Floats) -> np.typing.NDArray[np.complex128]:
    """Of each sample. Points of the plane are complex numbers here."""
    return np.asarray((asked[:, 0] + 1j * asked[:, 1]) * np.exp(1j * heading) * SAMPLE_SECONDS)
