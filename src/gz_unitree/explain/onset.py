"""When a failed run began to go wrong, for a debugger to stop just before."""

import math

import numpy as np

from gz_unitree.explain.observed_run import ObservedRun

_LONGEST_FALL = 3.0  # s
_STILL_STEADY = 10.0, 0.9  # degrees more tilt than before that time, and a share of the height
_LEAD = 0.2  # s: ten cycles of a usual policy
_ABRUPT = ("crashed", "hung", "quit", "invalid_command")


def debug_time(run: ObservedRun) -> float | None:
    """None if no one moment stands out, or the program is not in Python."""
    times, signals = run.trajectory.command_time, run.signals
    if len(times) < 2 or not any(path.endswith(".py") for path in run.facts.read_files):
        return None
    if run.fell_at is not None and run.episode.scenario.checks.upright:
        rows = slice(
            run.row(max(run.fell_at - _LONGEST_FALL, run.released_at or 0)), run.row(run.fell_at) + 1
        )
        tilt, height = signals.tilt[rows], signals.height[rows]
        steady = (tilt <= tilt[0] + _STILL_STEADY[0]) & (height >= height[0] * _STILL_STEADY[1])
        if signals.following:  # a motion may bend and crouch
            steady = np.arange(len(tilt)) <= len(tilt) - 1 - _LEAD / run.episode.world.step
        at = (rows.start + int(np.flatnonzero(steady).max(initial=0))) * run.episode.world.step - _LEAD
    elif run.episode.ending.cause in _ABRUPT:
        at = times[-1]
    else:
        return None
    return math.floor(100 * float(np.clip(at, 0, times[-1])) + 1e-6) / 100
