"""The scenario's checks, held against what was measured."""

from collections.abc import Iterator

from gz_unitree.evaluate.motors import AT_LIMIT
from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.evaluate.signals import FALLEN_TILT, Signals
from gz_unitree.report.metrics import ABOUT
from gz_unitree.report.model import Check, Finding
from gz_unitree.trajectory import Trajectory

_NEVER_RELEASED = "the robot was never released from the gantry"
_WHY_UNMEASURED = {
    "cost_of_transport": "the robot went nowhere",
    "progress": "the sticks never asked the robot to go anywhere",
    "foot_slip": "no foot touched the ground",
    "command_roughness": "there were too few commands",
    "compute_load": "no thread of the program ran in cycles",
}


def program_check(trajectory: Trajectory) -> Check:
    """Always made, so that no run passes with nothing checked."""
    episode = trajectory.episode
    if episode.ending.verdict != "pass":
        message = episode.ending.message.strip().partition("\n")[0] or episode.ending.cause
        return Check(name="program", passed=False, message=message)
    if not len(trajectory.command):
        refused = f": {episode.bad_crc_commands} had a bad CRC" if episode.bad_crc_commands else ""
        return Check(name="program", passed=False, message=f"no command reached the robot{refused}")
    return Check(name="program", passed=True, message=f"the program sent {episode.commands} commands")


def scenario_checks(trajectory: Trajectory, signals: Signals, readings: Readings) -> Iterator[Check]:
    for name, limit in trajectory.episode.scenario.checks:
        if limit is None or limit is False:
            continue
        if name == "upright":
            yield _upright(trajectory, signals)
        elif name.endswith("_limits"):
            metric = name.removesuffix("_limits")
            # A joint stops at the end of its range, so being there is the fault.
            share = float(limit) * (AT_LIMIT if metric == "joint_position" else 1)
            yield _bounded(name, metric, readings[metric], float(limit), readings[metric].value <= share)
        elif name.startswith(("min_", "max_")) and (reading := readings.get(name[4:])) is not None:
            passed = reading.value >= limit if name.startswith("min_") else reading.value <= limit
            yield _bounded(name, name[4:], reading, limit, passed)
        elif name.startswith(("min_", "max_")) and not is_waived(trajectory, name):
            yield _unmeasured(name, limit, released=signals.released is not None)


def is_waived(trajectory: Trajectory, name: str) -> bool:
    """In real time slow code is not hidden: it shows in the motion."""
    return name == "max_compute_load" and trajectory.episode.realtime


def audit_check(findings: tuple[Finding, ...]) -> Check:
    if not findings:
        return Check(name="audit", passed=True, message="the motion obeys physics")
    return Check(name="audit", passed=False, message=f"the motion breaks physics: {findings[0].message}")


def _upright(trajectory: Trajectory, signals: Signals) -> Check:
    if signals.released is None:
        advice = 'add an event with gantry = "release", or set upright = false'
        if trajectory.episode.scenario.released_at is not None:
            advice = "the episode ended before that"
        return Check(name="upright", passed=False, message=f"{_NEVER_RELEASED}: {advice}")
    if signals.fell is None:
        seconds = trajectory.sim_seconds - signals.released * trajectory.episode.world.step
        return Check(name="upright", passed=True, message=f"the robot stayed upright for {seconds:.1f} s")
    at = round(signals.fell * trajectory.episode.world.step, 6)
    return Check(name="upright", passed=False, message=fall_text(trajectory, signals), value=at)


def fall_text(trajectory: Trajectory, signals: Signals) -> str:
    assert signals.fell is not None
    world, row = trajectory.episode.world, signals.fell
    how = f"its base sank to {signals.height[row]:.2f} m"
    if signals.tilt[row] > FALLEN_TILT:
        how = f"it tilted past {FALLEN_TILT:g}°"
    elif signals.resting[row] >= 0:
        how = f"its {world.robot.links[signals.resting[row]].name} came to rest on the ground"
    return f"the robot fell at {row * world.step:.2f} s ({how})"


def _bounded(name: str, metric: str, reading: Reading, limit: float, passed: bool) -> Check:
    about = ABOUT[metric]
    bound = "at least" if name.startswith("min_") else "at most"
    measured = f"{about.title} was {about.text(reading.value)} {reading.where}".rstrip()
    allowed = f"{bound} {about.text(limit)}"
    message = f"{measured} ({allowed})" if passed else f"{measured}, but must be {allowed}"
    if not passed and metric == "joint_position" and reading.value >= AT_LIMIT:
        message = f"a joint reached its stop {reading.where}"
    return Check(name=name, passed=passed, message=message, value=round(reading.value, 6), limit=limit)


def _unmeasured(name: str, limit: float, *, released: bool) -> Check:
    metric = name[4:]
    why = _WHY_UNMEASURED.get(metric, "the scenario has no [full_stick] table")
    if not released and metric not in ("command_roughness", "compute_load"):
        why = _NEVER_RELEASED
    message = f"{ABOUT[metric].title} could not be measured: {why}"
    return Check(name=name, passed=False, message=message, limit=limit)
