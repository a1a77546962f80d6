"""The user's own checks, from what their functions returned."""

from collections.abc import Iterator
from dataclasses import replace

from gz_unitree.evaluate.checks import within_bound
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.results.report import BAD_CHECK, Check, OwnMetric
from gz_unitree.results.trajectory import Answer, Ending
from gz_unitree.scenario.metrics import own_metric
from gz_unitree.scenario.own_checks import OwnCheck


def _answered(run: MeasuredRun) -> Iterator[tuple[str, OwnCheck, Answer]]:
    tables = run.episode.scenario.own_checks or {}
    return (
        (name, tables[name], answer) for name, answer in (run.episode.answers or {}).items() if name in tables
    )


def _number(answer: Answer) -> float | None:
    return None if isinstance(answer.value, bool) else answer.value


def own_metrics(run: MeasuredRun) -> dict[str, OwnMetric]:
    return {
        name: OwnMetric(value=number, unit=own.unit)
        for name, own, answer in _answered(run)
        if (number := _number(answer)) is not None
    }


def own_checks(run: MeasuredRun) -> Iterator[Check]:
    for name, own, answer in _answered(run):
        metric, number = own_metric(name, own.unit), _number(answer)
        why = answer.fault.partition("\n")[0] or "the run ended before anything was checked"
        if answer.called:
            why = answer.words or "its function returned no finite number"
        for side, limit in own.bounds.items():
            reading = None if number is None else Reading(number, answer.words)
            yield within_bound(
                replace(metric, check="min" if side == "min" else "max", absent=why), reading, limit
            )
        if isinstance(answer.value, bool):
            told = f"the check {name} {'passed' if answer.value else 'failed'}"
            yield Check(name=name, passed=answer.value, message=f"{told}: {answer.words}".removesuffix(": "))
        elif not (own.bounds or answer.called):
            yield Check(name=name, passed=False, message=f"{name} could not be checked: {why}")


def faulty_check(run: MeasuredRun, ending: Ending) -> Ending | None:
    """A function's fault is the input's. But one may well raise on a run that the policy has cut short."""
    has_fallen = run.episode.scenario.checks.upright and (run.fell_at is not None or run.released_at is None)
    for name, _, answer in _answered(run):
        if answer.fault and not (answer.raised and (has_fallen or ending.verdict == "fail")):
            first, newline, rest = answer.fault.partition("\n")
            message = (
                f"The check {name} is at fault, not the policy: {first.removesuffix('.')}.{newline}{rest}"
            )
            return Ending(verdict="error", cause=BAD_CHECK, message=message)
    return None
