"""The verdict on one trajectory."""

import dataclasses
import math

import numpy as np

from gz_unitree.errors import InputError
from gz_unitree.evaluate.checks import audit_check, is_waived, program_check, scenario_checks
from gz_unitree.evaluate.compute import compute_readings, thread_compute
from gz_unitree.evaluate.gait import gait_readings
from gz_unitree.evaluate.kinematics import chunks
from gz_unitree.evaluate.motors import motor_readings
from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.evaluate.self_collision import self_collision_readings
from gz_unitree.evaluate.signals import Signals, signals_of
from gz_unitree.evaluate.tracking import tracking_readings
from gz_unitree.report.metrics import Metrics
from gz_unitree.report.model import Check, Finding, RunResult, Verdict
from gz_unitree.report.words import sentence
from gz_unitree.scenario.model import Scenario
from gz_unitree.trajectory import ARRAYS, Ending, Trajectory

_SAMPLES = tuple(name for name in ARRAYS if name not in ("command_time", "command", "compute"))
_ABSURD = 1e15  # no sample of a real motion is near it, and products of such numbers stay finite


def require_ready(scenario: Scenario) -> None:
    """Raise InputError if the scenario asks for a check that could not be made."""
    checks = scenario.checks
    if checks.audit:
        try:
            from pinocchio import rnea  # noqa: F401  (an unrelated package has the same name)
        except ImportError as error:
            raise InputError(
                f"checks.audit: the audit needs Pinocchio, which cannot be imported ({error}). "
                "Install gz-unitree with its `audit` extra, or `pip install pin` beside it"
            ) from error
    steered = any(event.sticks and (event.sticks.lx or event.sticks.rx) for event in scenario.events)
    needy = ["max_velocity_error", "max_yaw_rate_error", *(["max_drift", "max_heading_drift"] * steered)]
    for name in needy:
        if getattr(checks, name) is not None and scenario.full_stick is None:
            raise InputError(
                f"checks.{name}: needs to know what the sticks ask for. "
                "Add a [full_stick] table with forward (m/s), sideways (m/s) and turn (rad/s)"
            )


def judge(trajectory: Trajectory) -> RunResult:
    """Measure and check a trajectory. The caller sets `folder` and `video`."""
    fingerprint, sim_seconds = trajectory.fingerprint, trajectory.sim_seconds
    trajectory = before_divergence(trajectory)
    episode = trajectory.episode
    signals, threads = signals_of(trajectory), thread_compute(trajectory.compute)
    readings = _readings(trajectory, signals) | compute_readings(threads)
    checks = [program_check(trajectory), *scenario_checks(trajectory, signals, readings)]
    findings = _audit(trajectory, signals) if episode.scenario.checks.audit else None
    if findings is not None:
        checks.append(audit_check(findings))

    verdict: Verdict = episode.ending.verdict
    if verdict == "pass" and not all(check.passed for check in checks):
        verdict = "fail"
    return RunResult(
        engine=episode.engine,
        verdict=verdict,
        reason=_reason(checks, readings),
        cause=episode.ending.cause,
        fingerprint=fingerprint,
        sim_seconds=sim_seconds,
        wall_seconds=round(episode.wall_seconds, 3),
        metrics=Metrics(**{name: round(reading.value, 6) for name, reading in readings.items()}),
        checks=tuple(checks),
        audit=findings,
        compute=threads,
        commands=episode.commands,
        bad_crc_commands=episode.bad_crc_commands,
        notes=_notes(trajectory),
        message=episode.ending.message,
        log_tail=episode.ending.log_tail,
        engine_version=episode.engine_version,
        isolation=episode.isolation,
        seed=episode.scenario.seed,
        conditions=episode.scenario.conditions.model_dump(),
    )


def before_divergence(trajectory: Trajectory) -> Trajectory:
    """The trajectory up to its first row that is no motion. Comparisons with NaN would pass any check."""
    for rows in chunks(1, len(trajectory.q)):
        sound = np.all(
            [(np.abs(getattr(trajectory, name)[rows]) < _ABSURD).all(axis=1) for name in _SAMPLES], 0
        )
        sound &= np.any(trajectory.base_orientation[rows], axis=1)
        if not sound.all():
            stop, episode = rows.start + int(sound.argmin()), trajectory.episode
            if episode.ending.verdict == "pass":
                message = f"the physics diverged at {stop * episode.world.step:.3f} s"
                ending = Ending(verdict="error", cause="diverged", message=message)
                episode = episode.model_copy(update={"ending": ending})
            kept = {name: getattr(trajectory, name)[:stop] for name in _SAMPLES}
            return dataclasses.replace(trajectory, episode=episode, **kept)
    return trajectory


def _readings(trajectory: Trajectory, signals: Signals) -> Readings:
    readings: Readings = {}
    for measure in (gait_readings, tracking_readings, motor_readings, self_collision_readings):
        readings |= measure(trajectory, signals)
    if trajectory.episode.command_rate is not None:
        readings["command_rate"] = Reading(trajectory.episode.command_rate)
    return {name: reading for name, reading in readings.items() if math.isfinite(reading.value)}


def _audit(trajectory: Trajectory, signals: Signals) -> tuple[Finding, ...]:
    require_ready(trajectory.episode.scenario)
    from gz_unitree.evaluate.audit.findings import audit

    return audit(trajectory, signals.end)


def _reason(checks: list[Check], readings: Readings) -> str:
    failed = [check for check in checks if not check.passed]
    if failed:
        # After a fault of the program or the run, the other checks fail as a matter of course.
        others = [] if failed[0].name == "program" else [check.name for check in failed[1:]]
        return sentence(failed[0].message + (f"; also failed: {', '.join(others)}" if others else ""))
    upright = next((check for check in checks if check.name == "upright"), None)
    told = f"{upright.message} and moved {readings['distance'].value:.2f} m" if upright else checks[0].message
    return sentence(told + (f"; all {len(checks)} checks passed" if len(checks) > 1 else ""))


def _notes(trajectory: Trajectory) -> tuple[str, ...]:
    episode = trajectory.episode
    notes = list(episode.notes)
    if episode.bad_crc_commands and not any("CRC" in note for note in notes):
        fate = (
            "refused" if episode.scenario.refuse_bad_crc else "obeyed here, but a real robot may ignore them"
        )
        notes.append(
            f"{episode.bad_crc_commands} of {episode.commands} commands had a bad CRC and were {fate}."
        )
    if episode.scenario.checks.max_compute_load is not None and is_waived(trajectory, "max_compute_load"):
        notes.append("max_compute_load is not checked in real time, where slow code shows in the motion.")
    return tuple(notes)
