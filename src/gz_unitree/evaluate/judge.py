"""The verdict on one run: a pure function of its trajectory, its facts and its scenario."""

import dataclasses
import importlib
import math

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.evaluate.checks import audit_check, program_check, scenario_checks
from gz_unitree.evaluate.controller import lost_controller
from gz_unitree.evaluate.expectations import expectation_checks
from gz_unitree.evaluate.firmware import firmware_failure
from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.evaluate.our_limits import our_limit
from gz_unitree.evaluate.own_checks import faulty_check, own_checks
from gz_unitree.evaluate.signals import Signals, signals_of
from gz_unitree.evaluate.untried import untried_event
from gz_unitree.results.report import Check, Finding, Verdict
from gz_unitree.results.trajectory import ARRAYS, Ending, Trajectory
from gz_unitree.scenario.metrics import CHECKED, METRICS
from gz_unitree.scenario.model import Scenario

_SAMPLES = tuple(name for name in ARRAYS if name not in ("command_time", "command", "compute"))
_ABSURD = 1e15  # no sample of a real motion is near it, and products of such numbers stay finite


@dataclasses.dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    ending: Ending  # the episode's, unless the record shows a fault that it could not see
    checks: tuple[Check, ...]  # the first is `program`
    audit: tuple[Finding, ...] | None
    run: MeasuredRun

    @property
    def failed(self) -> list[str]:
        return [check.name for check in self.checks if not check.passed]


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
    tracked = ("velocity_error", "yaw_rate_error", *(("drift", "heading_drift") if steered else ()))
    for key, metric in CHECKED.items():
        if (limit := getattr(checks, key)) is None:
            continue
        if metric.module == "motion" and not scenario.reference:
            raise InputError(f'checks.{key}: needs a motion to compare with. Add reference = "FILE"')
        if metric.name == "time_to_stand" and not scenario.starts_free:
            raise InputError(f'checks.{key}: needs a start on the floor, such as start = "back"')
        if metric.name in tracked and scenario.full_stick is None:
            raise InputError(
                f"checks.{key}: needs to know what the sticks ask for. "
                "Add a [full_stick] table with forward (m/s), sideways (m/s) and turn (rad/s)"
            )
        if (
            metric.check == "min"
            and (most := getattr(checks, f"max_{metric.name}")) is not None
            and most < limit
        ):
            raise InputError(f"checks.{key}: {limit:g} is above max_{metric.name}, so no run could pass")


def judge(recorded: Trajectory) -> Judgement:
    without_output = recorded.episode.facts.model_copy(update={"printed": ()})
    run = _measured(before_divergence(recorded.amended(facts=without_output)))
    checks = [*scenario_checks(run), *own_checks(run), *expectation_checks(run)]
    findings = _audit(run.trajectory, run.signals) if run.episode.scenario.checks.audit else None
    if findings is not None:
        checks.append(audit_check(findings))
    ending = _true_ending(run, all(check.passed for check in checks))
    checks.insert(0, program_check(run.trajectory, ending))
    verdict = "fail" if ending.verdict == "pass" and not all(c.passed for c in checks) else ending.verdict
    return Judgement(verdict, ending, tuple(checks), findings, run)


def _true_ending(run: MeasuredRun, checks_passed: bool) -> Ending:
    ending = run.episode.ending
    lost = lost_controller(run) if ending.cause in ("completed", "hung") else None
    if lost and (ending.verdict == "pass" or lost.cause == "crashed"):
        ending = lost
    if ending.verdict == "pass":
        ending = firmware_failure(run) or untried_event(run) or ending
    if ending.verdict != "error":
        ending = faulty_check(run, ending) or ending
    has_failed = ending.verdict == "fail" or (ending.verdict == "pass" and not checks_passed)
    return (our_limit(run, ending.cause) if has_failed else None) or ending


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
                ending = Ending(verdict="error", cause="simulator_failed", message=message)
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
