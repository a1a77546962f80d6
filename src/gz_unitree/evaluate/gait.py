"""How the robot moved over the ground, from the release to the fall or the end."""

import numpy as np

from gz_unitree.evaluate.ground import TOUCHING
from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.evaluate.signals import Signals
from gz_unitree.trajectory import Series, Trajectory

# A shorter or lower swing is a bounce or a scuff.
SHORTEST_SWING = 0.06  # s
LOWEST_SWING = 0.01  # m


def gait_readings(trajectory: Trajectory, signals: Signals) -> Readings:
    if signals.released is None:
        return {"distance": Reading(0.0, "as the robot was never released from the gantry")}
    world, free = trajectory.episode.world, signals.free

    def peak(values: Series) -> Reading:
        row = free.start + int(values[free].argmax())
        return Reading(float(values[row]), f"at {row * world.step:.2f} s")

    moved = trajectory.base_position[-1, :2] - trajectory.base_position[free.start, :2]
    on_ground = signals.foot_gap[free] < TOUCHING
    swings = [top for gaps in signals.foot_gap[free].T for top in _swing_heights(gaps, world.step)]
    readings = {
        "distance": Reading(float(np.hypot(*moved))),
        "tilt": peak(signals.tilt),
        "impact_force": peak(signals.ground_force),
        "base_height": Reading(float(signals.height[free].mean(dtype=float))),
        "step_rate": Reading(len(swings) / ((free.stop - free.start) * world.step)),
        "body_contact": _body_contact(trajectory, signals),
    }
    if signals.fell is not None:
        readings["fell_at"] = Reading(signals.fell * world.step)
    if swings:
        readings["step_height"] = Reading(float(np.median(swings)))
    if on_ground.any():
        readings["duty_factor"] = Reading(float(on_ground.mean()))
        readings["foot_slip"] = Reading(float(signals.foot_slip[free][on_ground].mean(dtype=float)))
    return readings


def _swing_heights(gaps: Series, step: float) -> list[float]:
    """The top of each swing that ends on the ground."""
    edges = np.diff((gaps >= TOUCHING).astype(np.int8), prepend=0)
    swings = zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=False)
    tops = (float(gaps[up:down].max()) for up, down in swings if (down - up) * step >= SHORTEST_SWING)
    return [top for top in tops if top >= LOWEST_SWING]


def _body_contact(trajectory: Trajectory, signals: Signals) -> Reading:
    # Counted to the very end: a robot that lies on the floor must not pass for one that never touched it.
    world, start = trajectory.episode.world, signals.free.start
    rows = start + np.flatnonzero(signals.touching[start:] >= 0)
    if not len(rows):
        return Reading(0.0)
    link = world.robot.links[signals.touching[rows[0]]].name
    return Reading(len(rows) * world.step, f"first of {link} at {rows[0] * world.step:.2f} s")
