"""The scenario's checks, held against what was measured."""

from collections.abc import Iterator
from dataclasses import replace

from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.evaluate.metrics.motors import AT_LIMIT
from gz_unitree.evaluate.signals import Signals
from gz_unitree.model.falling import FALLEN_TILT
from gz_unitree.results.report import Check, Finding
from gz_unitree.results.trajectory import Ending, Trajectory
from gz_unitree.scenario.metrics import CHECKED, Metric

_LEAST_MOTION_SHARE = 0.25  # unless one is set: a statue and another motion have about none. Our own choice
_NEVER_RELEASED = "the robot was never released from the gantry"


def program_check(trajectory: Trajectory, ending: Ending) -> Check:
    """Always made, so that no run passes with nothing checked."""
    episode = trajectory.episode
    if ending.verdict != "pass":
        message = ending.message.strip().partition("\n")[0] or ending.cause
        return Check(name="program", passed=False, message=message)
    if not len(trajectory.command):
        refused = f": {episode.bad_crc_commands} had a bad CRC" if episode.bad_crc_commands else ""
        return Check(name="program", passed=False, message=f"no command reached the robot{refused}")
    return Check(name="program", passed=True, message=f"the program sent {episode.commands} commands")


def scenario_checks(run: MeasuredRun) -> Iterator[Check]:
    checks = run.episode.scenario.checks
    if checks.upright:
        yield _upright(run.trajectory, run.signals)
    if run.episode.scenario.reference and "joint_error" not in run.readings and run.fell_at is None:
        yield Check(
            name="reference",
            passed=False,
            message="the free robot was not checked while its reference played",
        )
    for key, metric in CHECKED.items():
        limit = getattr(checks, key)
        if key == "min_motion_share" and limit is None and metric.name in run.readings:
            limit = _LEAST_MOTION_SHARE
        if limit is not None and limit is not False and not is_waived(run.trajectory, key):
            yield _bounded(metric, run, float(limit))


def is_waived(trajectory: Trajectory, name: str) -> bool:
    """In real time slow code is not hidden: it shows in the motion."""
    return name in ("min_compute_load", "max_compute_load") and trajectory.episode.realtime


def audit_check(findings: tuple[Finding, ...]) -> Check:
    if not findings:
        return Check(name="audit", passed=True, message="the motion obeys physics")
    return Check(name="audit", passed=False, message=f"the motion breaks physics: {findings[0].message}")


def _upright(trajectory: Trajectory, signals: Signals) -> Check:
    if signals.released is None:
        advice = 'add an event with gantry = "release", or set upright = false'
        if trajectory.episode.scenario.released_at is not None or any(
            e.gantry == "release" for e in trajectory.episode.scenario.events
        ):
            advice = "the episode, or its checks, ended before that"
        return Check(name="upright", passed=False, message=f"{_NEVER_RELEASED}: {advice}")
    if signals.fell is None:
        seconds = (signals.stop - 1 - signals.released) * trajectory.episode.world.step
        how = "did not fall" if signals.following else "stayed upright"  # a reference may lie down
        return Check(name="upright", passed=True, message=f"the robot {how} for {seconds:.1f} s")
    at = round(signals.fell * trajectory.episode.world.step, 6)
    return Check(name="upright", passed=False, message=fall_text(trajectory, signals), value=at)


def never_stood(trajectory: Trajectory, signals: Signals) -> bool:
    """It was already down when the checks began, and they did not begin with a release."""
    begin_later = trajectory.episode.scenario.starts_free or trajectory.episode.scenario.time_of("on")
    return bool(begin_later) and signals.fell == signals.released and not left_reference(signals)


def left_reference(signals: Signals) -> bool:
    """Whether the fall came while the reference played."""
    following = signals.following
    return bool(following and signals.fell is not None and following.inside[signals.fell // following.stride])


def fall_text(trajectory: Trajectory, signals: Signals) -> str:
    assert signals.fell is not None
    world, row = trajectory.episode.world, signals.fell
    if signals.following and left_reference(signals):
        return (
            f"the robot left its reference at {row * world.step:.2f} s ({signals.following.how_it_left(row)})"
        )
    how = f"its base sank to {signals.height[row]:.2f} m"
    if signals.tilt[row] > FALLEN_TILT:
        how = f"it tilted past {FALLEN_TILT:g}°"
    elif signals.resting[row] >= 0:
        how = f"its {world.robot.links[signals.resting[row]].name} came to rest on the ground"
    if never_stood(trajectory, signals):
        when = (
            f"was not standing at {row * world.step:.2f} s, when the checks began"
            if row
            else "never stood up"
        )
        return (
            f"the robot {when} (its base was at most {signals.height[row : signals.stop].max():.2f} m high)"
        )
    return f"the robot fell at {row * world.step:.2f} s ({how})"


def _bounded(metric: Metric, run: MeasuredRun, limit: float) -> Check:
    if metric.needs_release and run.signals.released is None:
        metric = replace(metric, absent=_NEVER_RELEASED)
    elif metric.key == "min_fell_at" and run.fell_at is None:
        return Check(name=metric.key, passed=True, message=metric.absent, limit=limit)
    return within_bound(metric, run.readings.get(metric.name), limit)


def within_bound(metric: Metric, reading: Reading | None, limit: float) -> Check:
    if reading is None:
        message = f"{metric.title} could not be measured: {metric.absent}"
        return Check(name=metric.key, passed=False, message=message, limit=limit)
    # A joint stops at the end of its range, so being there is the fault.
    stops = metric.key == "joint_position_limits"
    passed = (
        reading.value >= limit
        if metric.check == "min"
        else reading.value <= limit * (AT_LIMIT if stops else 1)
    )
    measured = f"{metric.title} was {metric.text(reading.value)} {reading.where}".rstrip()
    allowed = f"{'at least' if metric.check == 'min' else 'at most'} {metric.text(limit)}"
    message = f"{measured} ({allowed})" if passed else f"{measured}, but must be {allowed}"
    if stops and not passed and reading.value >= AT_LIMIT:
        message = f"a joint reached its stop {reading.where}"
    return Check(name=metric.key, passed=passed, message=message, value=round(reading.value, 6), limit=limit)
