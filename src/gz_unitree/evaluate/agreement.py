"""Whether the engines agree. Trajectories drift apart anyway, so outcomes and gaits are compared."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from gz_unitree.core.prose import clause, counted, listed, sentence
from gz_unitree.results.report import Agreement, Difference, RunResult
from gz_unitree.scenario.metrics import CHECKED, METRICS

TOLERANCE = 0.25  # of the larger value, and never less than the metric's own slack
_RESULTS_OF_A_FALL = ("distance", "tilt", "base_height", "body_contact", "cost_of_transport")

Case = dict[str, RunResult]
"""The runs of one seed and one set of conditions, by engine."""


def agreement(runs: Sequence[RunResult]) -> Agreement | None:
    by_settings: dict[object, Case] = defaultdict(dict)
    for run in runs:
        if run.verdict != "error":
            by_settings[run.case][run.engine] = run
    engines = list(dict.fromkeys(run.engine for run in runs if run.verdict != "error"))
    cases = [case for case in by_settings.values() if len(case) == len(engines) > 1]
    if not cases:
        return None

    split = [case for case in cases if len({run.verdict for run in case.values()}) > 1]
    if len(cases) == 1 and split:
        return _split_outcome(split[0], engines)
    # The gait of a run that fell is no gait.
    alike = [case for case in cases if all(run.passed for run in case.values())] or cases
    differences = _differences(alike, engines)
    if split:
        passes = {engine: sum(case[engine].passed for case in cases) for engine in engines}
        tally = listed(f"{engine} passes {count}" for engine, count in passes.items())
        outcome = f"the engines disagree on {len(split)} of {counted(len(cases), 'case')}: {tally}"
        if sum(map(bool, passes.values())) == 1:
            outcome = f"the policy works in {max(passes, key=passes.__getitem__)} only: {tally}"
            differences = _differences(split, engines)
    elif len(cases) > 1:
        outcome = f"{listed(engines)} agree on the outcome of all {len(cases)} cases"
    else:
        outcome = f"{listed(engines)} agree that the policy {'passes' if _all_pass(cases[0]) else 'fails'}"
    summary = sentence(outcome)
    if differences:
        summary += f" The motion differs in {listed(map(difference_text, differences[:3]))}."
    elif any(_medians(alike, engines, metric) for metric, about in METRICS.items() if about.gait):
        summary += " No measure of the motion differs markedly."
    return Agreement(outcomes_agree=not split, summary=summary, differences=differences)


def _all_pass(case: Case) -> bool:
    return all(run.passed for run in case.values())


def difference_text(difference: Difference) -> str:
    about = METRICS[difference.metric]
    values = ", ".join(f"{about.text(value)} in {engine}" for engine, value in difference.values.items())
    return f"{about.title} ({values})"


def _split_outcome(case: Case, engines: list[str]) -> Agreement:
    good = [engine for engine in engines if case[engine].passed]
    bad = [engine for engine in engines if not case[engine].passed]
    first, differences = case[bad[0]], _differences([case], engines)
    failed = [check.name for check in first.checks if not check.passed]
    if "upright" in failed and first.metrics.fell_at is not None:
        how = f"the robot falls at {first.metrics.fell_at:.2f} s"
        differences = tuple(found for found in differences if found.metric not in _RESULTS_OF_A_FALL)
    else:
        how = f"it fails {listed(failed)}" if first.cause == "completed" else clause(first.reason)
        # The metric of a failed check shows it best, even where the engines are close.
        bounded = (CHECKED[key].name for key in failed if key in CHECKED)
        telling = [found for name in bounded if (found := _medians([case], engines, name))]
        differences = (*telling, *(found for found in differences if found not in telling))
    summary = (
        f"The policy works in {good[0] + ' only' if len(good) == 1 else listed(good)}: in {bad[0]} {how}."
    )
    if differences:
        summary += f" It shows in {listed(map(difference_text, differences[:2]))}."
    return Agreement(outcomes_agree=False, summary=summary, differences=differences)


def _medians(cases: list[Case], engines: list[str], metric: str) -> Difference | None:
    rows = [[getattr(case[engine].metrics, metric) for engine in engines] for case in cases]
    columns = list(zip(*(row for row in rows if None not in row), strict=True))
    if not columns:
        return None
    return Difference(metric=metric, values=dict(zip(engines, map(statistics.median, columns), strict=True)))


def _differences(cases: list[Case], engines: list[str]) -> tuple[Difference, ...]:
    found = []
    for metric, about in METRICS.items():
        if about.gait and (medians := _medians(cases, engines, metric)):
            low, high = min(medians.values.values()), max(medians.values.values())
            if about.differ(low, high, TOLERANCE):
                found.append(((high - low) / max(about.slack, TOLERANCE * high), medians))
    return tuple(medians for _, medians in sorted(found, key=lambda pair: -pair[0]))
