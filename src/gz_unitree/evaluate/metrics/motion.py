"""How well the robot followed its reference, from the start of that or the release to its end or the fall."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.following import SAMPLE_SECONDS
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.model.samples import Floats

_LEAST_MOTION = 0.02  # rad RMS in the liveliest joint: less is a pose, and the sway of holding it


def _compared(run: MeasuredRun) -> NDArray[np.intp]:
    if not (following := run.signals.following):
        return np.empty(0, np.intp)
    samples, free = np.flatnonzero(following.inside), run.signals.free
    rows = samples * following.stride
    return np.asarray(samples[(rows + following.stride > free.start) & (rows < free.stop)])


def joint_error(run: MeasuredRun) -> Reading | None:
    following, joints = run.signals.following, run.episode.world.robot.joints
    return (
        _mean(run, np.abs(following.joint_errors), [joint.name for joint in joints], "rad")
        if following
        else None
    )


def body_error(run: MeasuredRun) -> Reading | None:
    following, links = run.signals.following, run.episode.world.robot.links
    return _mean(run, following.body_errors, [link.name for link in links], "m") if following else None


def world_error(run: MeasuredRun) -> Reading | None:
    following, links = run.signals.following, run.episode.world.robot.links
    return _mean(run, following.world_errors, [link.name for link in links], "m") if following else None


def completion(run: MeasuredRun) -> float | None:
    if not (following := run.signals.following):
        return None
    row = run.signals.stop - 1 if run.signals.fell is None else run.signals.fell
    done = row * run.episode.world.step - following.start
    return 1.0 if done > following.seconds - SAMPLE_SECONDS else max(done / following.seconds, 0.0)


def motion_share(run: MeasuredRun) -> float | None:
    """The slope of the robot's angles over the reference's, each about its mean, in all joints at once."""
    if not (following := run.signals.following) or not len(samples := run.once(_compared)):
        return None
    given = ~np.isnan(following.joint_errors[0])
    wanted = following.ghost.q[samples][:, given].astype(float)
    made, wanted = wanted + following.joint_errors[samples][:, given], wanted - wanted.mean(axis=0)
    if wanted.std(axis=0).max(initial=0) < _LEAST_MOTION:
        return None
    return max(float(np.sum(made * wanted) / np.sum(wanted**2)), 0.0)


def _mean(run: MeasuredRun, errors: Floats, names: Sequence[str], unit: str) -> Reading | None:
    if not len(samples := run.once(_compared)) or np.isnan(errors[0]).all():
        return None
    sample, part = divmod(int(np.nanargmax(errors[samples])), len(names))
    worst = f"{errors[samples[sample], part]:.2f} {unit} in {names[part]}"
    where = f"on average, and at worst {worst} at {samples[sample] * SAMPLE_SECONDS:.2f} s"
    return Reading(float(np.nanmean(errors[samples], dtype=float)), where)
