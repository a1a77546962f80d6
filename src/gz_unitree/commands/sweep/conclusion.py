"""The verdict on a sweep, whether its runs come from one machine or from merged shards."""

from collections import Counter

from gz_unitree.commands.sweep.rates import pass_rates
from gz_unitree.core.prose import clause, counted, listed, sentence
from gz_unitree.evaluate.agreement import agreement
from gz_unitree.report.build import disagreement, explained
from gz_unitree.report.sweep_text import margin_text, run_name, setting_text
from gz_unitree.results.report import Report, SweepResult, Verdict


def concluded(report: Report, sweep: SweepResult) -> Report:
    """`report`, whose runs are the grid's, with the rates, the agreement and the verdict of the sweep."""
    sweep = sweep.model_copy(update={"rates": pass_rates(report.runs, sweep.engines, sweep.axes)})
    compared = agreement(report.runs)
    verdict, reason = _decided(report, sweep)
    if verdict == "pass" and report.scenario["checks"].get("engines_agree") and sweep.shard is None:
        verdict, reason = disagreement(compared) or (verdict, reason)
    if sweep.shard:
        reason = f"Shard {sweep.shard[0]} of {sweep.shard[1]}: {clause(reason)}."
    trained_in = None if sweep.shard else report.scenario.get("trained_in")  # a shard has only some twins
    words = explained(reason, compared, report.runs, trained_in)
    return report.model_copy(update={"verdict": verdict, "sweep": sweep, **words})


def _decided(report: Report, sweep: SweepResult) -> tuple[Verdict, str]:
    runs, least = report.runs, report.scenario["sweep"]["min_pass_rate"]
    everything = [*runs, *(run for margin in sweep.margins for run in margin.runs)]
    broken = [run for run in everything if run.verdict == "error"]
    finished = len(runs) + sum(m.complete or any(run in broken for run in m.runs) for m in sweep.margins)
    if sweep.fault:
        return "error", f"The sweep stopped: {clause(sweep.fault)}."
    if finished < sweep.planned:
        if everything and not any(run.commands for run in everything):
            first = everything[0]
            return first.verdict, f"The sweep stopped, as no run got started: {clause(first.reason)}."
        return "error", (
            f"The sweep was interrupted with {finished} of {sweep.planned} done; the same command resumes it."
        )

    # As in a plain run, a failure stands if it would have failed had every broken run passed.
    totals = Counter(run.engine for run in runs)
    failures = Counter(run.engine for run in runs if run.verdict == "fail")
    short = [
        engine for engine, count in failures.items() if (totals[engine] - count) / totals[engine] < least
    ]
    if short:
        rule = f", so fewer than {least * 100:g}% passed in {listed(short)}" if least < 1 else ""
        return "fail", sentence(
            f"{failures.total()} of {counted(len(runs), 'run')} failed{rule}{_where(report, sweep)}"
        )
    for margin in sweep.margins:
        if margin.passes_at is None and margin.complete:
            reason = clause(margin.runs[0].reason)
            return "fail", f"The policy fails in {margin.engine} in the scenario's own conditions: {reason}."
    if broken:
        return (
            "error",
            f"{counted(len(broken), 'run')} broke; in {broken[0].engine}, {clause(broken[0].reason)}.",
        )
    if not everything:
        return "pass", "None of its runs is in this shard."
    if not runs:
        return "pass", sentence(
            listed(f"{m.condition} in {m.engine} {margin_text(m)}" for m in sweep.margins)
        )
    if failures:
        passed = len(runs) - failures.total()
        return "pass", f"{passed} of {len(runs)} runs passed, at least {least * 100:g}% in each engine."
    return "pass", f"All {len(runs)} runs passed." if len(runs) > 1 else runs[0].reason


def _where(report: Report, sweep: SweepResult) -> str:
    """What all the failures share, and the first of them."""
    failed = [run for run in report.runs if run.verdict == "fail"]
    shared = (
        [f"in {failed[0].engine}"] if len({run.engine for run in failed}) == 1 < len(sweep.engines) else []
    )
    shared += [
        f"at {axis} {setting_text(axis, failed[0].setting(axis))}"
        for axis, values in sweep.axes.items()
        if len({run.setting(axis) for run in failed}) == 1 < len(values)
    ]
    common = f", all {' and '.join(shared)}" if shared and len(failed) > 1 else ""
    return f"{common}; in {run_name(failed[0], sweep.axes)}, {clause(failed[0].reason)}"
