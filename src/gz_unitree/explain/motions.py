"""How a motion differs from its reference."""

import numpy as np

from gz_unitree.evaluate.following import SAMPLE_SECONDS, ghost_at
from gz_unitree.explain.observed_run import ObservedRun

_SHIFTS = np.arange(-50, 51) * 0.06  # s that are tried
_ALIKE = 0.85  # the correlation from which it is the same motion
_LATE = 0.15  # s: more than a policy lags behind its clip
_STILL, _SMALL, _LARGE = 0.2, 0.8, 1.25  # of the reference's spread
_LEAST_SECONDS = 1.0


def motion_cause(run: ObservedRun) -> tuple[str, str] | None:
    """A short fixed name, and words to follow a failed check's."""
    if not (following := run.signals.following) or "motion_share" not in run.readings:
        return None
    # Also after the robot has left the reference, which a raised hand is enough for.
    samples = np.flatnonzero(following.inside[: run.signals.stop // following.stride])
    if len(samples) * SAMPLE_SECONDS < _LEAST_SECONDS:
        return None
    given, rows = ~np.isnan(following.joint_errors[0]), samples[:: 1 + len(samples) // 500] * following.stride
    angles = [ghost_at(run.trajectory, following.start, rows, delay).q for delay in _SHIFTS.tolist()]
    made, *wanted = (
        each[:, given] - each[:, given].mean(axis=0) for each in (run.trajectory.q[rows], *angles)
    )
    spread, spreads = float(np.linalg.norm(made)), np.linalg.norm(wanted, axis=(1, 2))
    if spread < _STILL * spreads[len(_SHIFTS) // 2]:
        return "no_motion", "the robot hardly moved, so check the press or the cue that starts its motion"
    likeness = np.sum(made * np.array(wanted), axis=(1, 2)) / np.maximum(spread * spreads, 1e-9)
    best = int(likeness.argmax())
    if likeness[best] < _ALIKE:
        return (
            "other_motion",
            "it made another motion, so check which clip it plays, and the order of the joints",
        )
    if abs(shift := _SHIFTS[best]) > _LATE:
        when = f"{abs(shift):.2f} s {'later' if shift > 0 else 'earlier'}"
        return (
            "motion_timing",
            f'it made that motion {when}, so move an event with reference = "start" by that',
        )
    if not _SMALL < (size := spread / spreads[best]) < _LARGE:
        return (
            "motion_size",
            f"it made that motion at {size:.0%} of its size, so check the scale of its actions",
        )
    return None
