"""How the robot moved over the ground, from the release to the fall or the end."""

import numpy as np

from gz_unitree.evaluate.ground import TOUCHING
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.results.trajectory import Series

# A shorter or lower swing is a bounce or a scuff.
SHORTEST_SWING = 0.06  # s
LOWEST_SWING = 0.01  # m


def distance(run: MeasuredRun) -> Reading:
    if run.signals.released is None:
        return Reading(0.0, "as the robot was never released from the gantry")
    path = run.trajectory.base_position
    return Reading(float(np.hypot(*(path[run.signals.stop - 1, :2] - path[run.signals.free.start, :2]))))


def fell_at(run: MeasuredRun) -> float | None:
    return run.fell_at


def time_to_stand(run: MeasuredRun) -> float | None:
    return None if run.signals.stood is None else run.signals.stood * run.episode.world.step


def tilt(run: MeasuredRun) -> Reading:
    return _peak(run, run.signals.tilt)


def impact_force(run: MeasuredRun) -> Reading:
    return _peak(run, run.signals.ground_force)


def base_height(run: MeasuredRun) -> float:
    return float(run.signals.height[run.signals.free].mean(dtype=float))


def step_rate(run: MeasuredRun) -> float:
    return len(_swing_heights(run)) / (len(run.signals.height[run.signals.free]) * run.episode.world.step)


def step_height(run: MeasuredRun) -> float | None:
    return float(np.median(heights)) if (heights := _swing_heights(run)) else None


def duty_factor(run: MeasuredRun) -> float | None:
    return float((run.signals.foot_gap[run.signals.free] < TOUCHING).mean()) or None


def foot_slip(run: MeasuredRun) -> float | None:
    slips = run.signals.foot_slip[run.signals.free][run.signals.foot_gap[run.signals.free] < TOUCHING]
    return float(slips.mean(dtype=float)) if len(slips) else None


def body_contact(run: MeasuredRun) -> Reading:
    # Counted to the very end: a robot that lies on the floor must not pass for one that never touched it.
    world, signals = run.episode.world, run.signals
    rows = signals.free.start + np.flatnonzero(signals.touching[signals.free.start : signals.stop] >= 0)
    if not len(rows):
        return Reading(0.0)
    link = world.robot.links[signals.touching[rows[0]]].name
    return Reading(len(rows) * world.step, f"first of {link} at {rows[0] * world.step:.2f} s")


def _peak(run: MeasuredRun, values: Series) -> Reading:
    row = run.signals.free.start + int(values[run.signals.free].argmax())
    return Reading(float(values[row]), f"at {row * run.episode.world.step:.2f} s")


def _swing_heights(run: MeasuredRun) -> list[float]:
    """The top of each swing that ends on the ground."""
    tops, step = [], run.episode.world.step
    for gaps in run.signals.foot_gap[run.signals.free].T:
        edges = np.diff((gaps >= TOUCHING).astype(np.int8), prepend=0)
        swings = zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=False)
        tops += [float(gaps[up:down].max()) for up, down in swings if (down - up) * step >= SHORTEST_SWING]
    return [top for top in tops if top >= LOWEST_SWING]
