"""The verdict on one trajectory."""

import dataclasses
import importlib
import math
import re
import traceback
from typing import Any

import numpy as np

from gz_unitree.core.errors import GzUnitreeError, InputError
from gz_unitree.core.prose import sentence
from gz_unitree.evaluate.causes import Diagnosis, diagnose, other_robot, our_limit
from gz_unitree.evaluate.checks import audit_check, is_waived, program_check, scenario_checks
from gz_unitree.evaluate.controller import (
    controller_notes,
    controller_warnings,
    lost_controller,
    unfired_event,
)
from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.evaluate.metrics.compute import thread_compute
from gz_unitree.evaluate.signals import Signals, signals_of
from gz_unitree.evaluate.unreached import unreached_notes
from gz_unitree.evaluate.warnings import motion_warnings, step_warnings
from gz_unitree.results.report import Check, Finding, Happening, Metrics, RunResult, Verdict
from gz_unitree.results.trajectory import ARRAYS, Ending, Trajectory
from gz_unitree.scenario.metrics import METRICS
from gz_unitree.scenario.model import Scenario

_SAMPLES = tuple(name for name in ARRAYS if name not in ("command_time", "command", "compute"))
# The episode's notes that a reason makes needless.
_SAID_BY = {
    "wrong_robot": "wrong message family|mode_machine",
    "wrong_topic": "topics that are not simulated",
    "motors_off": "had mode 0",
    "not_simulated": "topics that are not simulated",
}
_MOST_EVENTS = 200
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
        details = {"message": f"{reason}\n{traceback.format_exc()}", "metrics": Metrics()}
        checks = (Check(name="program", passed=False, message=reason),)
        return _result(
            trajectory, verdict="error", reason=reason, cause="system_error", checks=checks, **details
        )


def _result(trajectory: Trajectory, **judgement: Any) -> RunResult:
    episode = trajectory.episode
    return RunResult(
        **episode.model_dump(
            include={"engine", "engine_version", "isolation", "commands", "bad_crc_commands"}
        ),
        fingerprint=trajectory.fingerprint,
        sim_seconds=trajectory.sim_seconds,
        wall_seconds=round(episode.wall_seconds, 3),
        log_tail=episode.ending.log_tail,
        seed=episode.scenario.seed,
        conditions=episode.scenario.conditions.model_dump(),
        **judgement,
    )


def _judged(recorded: Trajectory) -> RunResult:
    trajectory = before_divergence(recorded)
    run = _measured(trajectory)
    checks, readings, signals = list(scenario_checks(run)), run.readings, run.signals
    findings = _audit(trajectory, signals) if trajectory.episode.scenario.checks.audit else None
    if findings is not None:
        checks.append(audit_check(findings))

    run = _with_true_ending(run, all(check.passed for check in checks))
    ending = run.episode.ending
    checks.insert(0, program_check(run.trajectory))
    failed = [check.name for check in checks if not check.passed]
    verdict: Verdict = "fail" if ending.verdict == "pass" and failed else ending.verdict
    diagnosis = diagnose(run, failed) if verdict == "fail" else None
    return _result(
        recorded,
        verdict=verdict,
        reason=sentence(diagnosis.text) if diagnosis else _reason(checks, readings),
        cause=ending.cause,
        diagnosis=diagnosis.name if diagnosis else "",
        phases=run.phases if recorded.sim_seconds else (),
        events=tuple(Happening(at=event.at, label=event.label) for event in run.events[:_MOST_EVENTS]),
        warnings=_warnings(run, failed, diagnosis) if verdict != "error" else (),
        metrics=Metrics(**{name: round(reading.value, 6) for name, reading in readings.items()}),
        checks=tuple(checks),
        audit=findings,
        compute=run.once(thread_compute),
        notes=_notes(run, diagnosis),
        message=ending.message,
    )


def _with_true_ending(run: MeasuredRun, checks_passed: bool) -> MeasuredRun:
    """The episode knows only what stopped it. The record also shows a controller that was lost on the way."""

    def ended(ending: Ending | None) -> MeasuredRun:
        if ending is None:
            return run
        ending = ending.model_copy(update={"log_tail": run.episode.ending.log_tail})
        return dataclasses.replace(run, trajectory=run.trajectory.amended(ending=ending))

    ending = run.episode.ending
    if ending.cause in ("completed", "hung") and (lost := lost_controller(run)):
        run = ended(lost if ending.verdict == "pass" or lost.cause == "crashed" else None)
    run = ended(unfired_event(run) if run.episode.ending.verdict == "pass" else None)
    verdict = run.episode.ending.verdict
    return ended(our_limit(run) if verdict == "fail" or (verdict == "pass" and not checks_passed) else None)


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


def _measured(trajectory: Trajectory) -> MeasuredRun:
    run = MeasuredRun(trajectory, signals_of(trajectory))
    for name, metric in METRICS.items():
        if run.signals.released is not None or not metric.needs_release:
            found = getattr(importlib.import_module(f"{__package__}.metrics.{metric.module}"), name)(run)
            reading = found if isinstance(found, Reading | None) else Reading(found)
            if reading and math.isfinite(reading.value):
                run.readings[name] = reading
    return run


def _audit(trajectory: Trajectory, signals: Signals) -> tuple[Finding, ...]:
    require_ready(trajectory.episode.scenario)
    from gz_unitree.evaluate.audit.findings import audit

    return audit(trajectory, signals.end)


def _reason(checks: list[Check], readings: dict[str, Reading]) -> str:
    failed = [check for check in checks if not check.passed]
    if failed:
        # After a fault of the program or the run, the other checks fail as a matter of course.
        others = [] if failed[0].name == "program" else [check.name for check in failed[1:]]
        return sentence(failed[0].message + (f"; also failed: {', '.join(others)}" if others else ""))
    upright = next((check for check in checks if check.name == "upright"), None)
    told = f"{upright.message} and moved {readings['distance'].value:.2f} m" if upright else checks[0].message
    return sentence(told + (f"; all {len(checks)} checks passed" if len(checks) > 1 else ""))


def _warnings(run: MeasuredRun, failed: list[str], diagnosis: Diagnosis | None) -> tuple[str, ...]:
    warnings = [*controller_warnings(run), *run.once(step_warnings)]
    if not diagnosis and (text := other_robot(run)):
        warnings.append(sentence(text))
    if not diagnosis and "program" not in failed:
        warnings += [text for metric, text in motion_warnings(run) if METRICS[metric].key not in failed]
    return tuple(warnings)


def _notes(run: MeasuredRun, diagnosis: Diagnosis | None) -> tuple[str, ...]:
    trajectory, episode = run.trajectory, run.episode
    said = _SAID_BY.get(diagnosis.name if diagnosis else episode.ending.cause, "$^")
    notes = [note for note in (*episode.world.robot.notes, *episode.notes) if not re.search(said, note)]
    if episode.ending.verdict == "pass":
        notes += controller_notes(run)
    notes += unreached_notes(run)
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
