"""The verdict on one trajectory."""

import dataclasses
import math
import re
import traceback

import numpy as np

from gz_unitree.errors import GzUnitreeError, InputError
from gz_unitree.evaluate.case import Case
from gz_unitree.evaluate.causes import Diagnosis, diagnose, other_robot, our_limit
from gz_unitree.evaluate.checks import audit_check, is_waived, program_check, scenario_checks
from gz_unitree.evaluate.compute import compute_readings, thread_compute
from gz_unitree.evaluate.controller import controller_notes, controller_warnings, lost_controller
from gz_unitree.evaluate.gait import gait_readings
from gz_unitree.evaluate.kinematics import chunks
from gz_unitree.evaluate.motors import motor_readings
from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.evaluate.self_collision import self_collision_readings
from gz_unitree.evaluate.signals import Signals, signals_of
from gz_unitree.evaluate.tracking import tracking_readings
from gz_unitree.evaluate.unreached import unreached_notes
from gz_unitree.evaluate.warnings import motion_warnings, step_warnings
from gz_unitree.prose import sentence
from gz_unitree.report.metrics import Metrics
from gz_unitree.report.model import Check, Finding, RunResult, Verdict
from gz_unitree.scenario.model import Scenario
from gz_unitree.trajectory import ARRAYS, Ending, Trajectory

_SAMPLES = tuple(name for name in ARRAYS if name not in ("command_time", "command", "compute"))
# The episode's notes that a reason makes needless.
_SAID_BY = {
    "wrong_robot": "wrong message family|mode_machine",
    "wrong_topic": "topics that are not simulated",
    "motors_off": "had mode 0",
    "not_simulated": "topics that are not simulated",
}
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
    try:
        return _judged(trajectory)
    except GzUnitreeError:
        raise
    except Exception as error:  # a fault of ours must not cost the trajectory, nor the other runs
        reason = f"The run could not be judged, by a fault of ours: {type(error).__name__}: {error}."
        episode = trajectory.episode
        return RunResult(
            engine=episode.engine,
            verdict="error",
            reason=reason,
            cause="system_error",
            message=f"{reason}\n{traceback.format_exc()}",
            fingerprint=trajectory.fingerprint,
            sim_seconds=trajectory.sim_seconds,
            wall_seconds=episode.wall_seconds,
            metrics=Metrics(),
            checks=(Check(name="program", passed=False, message=reason),),
            seed=episode.scenario.seed,
            conditions=episode.scenario.conditions.model_dump(),
        )


def _judged(trajectory: Trajectory) -> RunResult:
    fingerprint, sim_seconds = trajectory.fingerprint, trajectory.sim_seconds
    trajectory = before_divergence(trajectory)
    signals = signals_of(trajectory)
    threads = thread_compute(trajectory.compute, trajectory.command_time)
    readings = _readings(trajectory, signals) | compute_readings(threads)
    case = Case(trajectory, signals, readings)
    checks = list(scenario_checks(trajectory, signals, readings))
    findings = _audit(trajectory, signals) if trajectory.episode.scenario.checks.audit else None
    if findings is not None:
        checks.append(audit_check(findings))

    case = _with_true_ending(case, all(check.passed for check in checks))
    episode, ending = case.episode, case.episode.ending
    checks.insert(0, program_check(case.trajectory))
    failed = [check.name for check in checks if not check.passed]
    verdict: Verdict = "fail" if ending.verdict == "pass" and failed else ending.verdict
    diagnosis = diagnose(case, failed) if verdict == "fail" else None
    return RunResult(
        engine=episode.engine,
        verdict=verdict,
        reason=sentence(diagnosis.text) if diagnosis else _reason(checks, readings),
        cause=ending.cause,
        diagnosis=diagnosis.name if diagnosis else "",
        phases=case.phases if sim_seconds else (),
        warnings=_warnings(case, failed, diagnosis) if verdict != "error" else (),
        fingerprint=fingerprint,
        sim_seconds=sim_seconds,
        wall_seconds=round(episode.wall_seconds, 3),
        metrics=Metrics(**{name: round(reading.value, 6) for name, reading in readings.items()}),
        checks=tuple(checks),
        audit=findings,
        compute=threads,
        commands=episode.commands,
        bad_crc_commands=episode.bad_crc_commands,
        notes=_notes(case, diagnosis),
        message=episode.ending.message,
        log_tail=episode.ending.log_tail,
        engine_version=episode.engine_version,
        isolation=episode.isolation,
        seed=episode.scenario.seed,
        conditions=episode.scenario.conditions.model_dump(),
    )


def _with_true_ending(case: Case, checks_passed: bool) -> Case:
    """The episode knows only what stopped it. The record also shows a controller that was lost on the way."""

    def ended(ending: Ending | None) -> Case:
        if ending is None:
            return case
        ending = ending.model_copy(update={"log_tail": case.episode.ending.log_tail})
        return dataclasses.replace(case, trajectory=case.trajectory.amended(ending=ending))

    ending = case.episode.ending
    if ending.cause in ("completed", "hung") and (lost := lost_controller(case)):
        case = ended(lost if ending.verdict == "pass" or lost.cause == "crashed" else None)
    verdict = case.episode.ending.verdict
    return ended(our_limit(case) if verdict == "fail" or (verdict == "pass" and not checks_passed) else None)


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


def _warnings(case: Case, failed: list[str], diagnosis: Diagnosis | None) -> tuple[str, ...]:
    warnings = [*controller_warnings(case), *step_warnings(case)]
    if not diagnosis and (text := other_robot(case)):
        warnings.append(sentence(text))
    if not diagnosis and "program" not in failed:
        warnings += [
            text for metric, text in motion_warnings(case) if not any(metric in name for name in failed)
        ]
    return tuple(warnings)


def _notes(case: Case, diagnosis: Diagnosis | None) -> tuple[str, ...]:
    trajectory, episode = case.trajectory, case.episode
    said = _SAID_BY.get(diagnosis.name if diagnosis else episode.ending.cause, "$^")
    notes = [note for note in episode.notes if not re.search(said, note)]
    if episode.ending.verdict == "pass":
        notes += controller_notes(case)
    notes += unreached_notes(case)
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
