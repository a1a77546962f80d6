"""One verdict on several runs."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from gz_unitree.core.prose import clause, listed, sentence
from gz_unitree.evaluate.agreement import agreement, difference_text
from gz_unitree.explain.trained import gap_or_policy
from gz_unitree.report import provenance
from gz_unitree.report.repeat import Repeater
from gz_unitree.results.report import Agreement, Report, RunResult, Verdict
from gz_unitree.scenario.model import Scenario


def build_report(
    scenario: Scenario,
    command: Sequence[str],
    runs: Sequence[RunResult],
    *,
    realtime: bool = False,
    scenario_path: str | Path | None = None,
    folder: Path = Path(),
) -> Report:
    """`folder` is where the command ran, whose commit the report names."""
    path = Path(scenario_path) if scenario_path else None
    repeater = Repeater(scenario, path, command, realtime)
    return Report(
        **_judged(
            [repeater.applied(run) for run in runs], scenario.checks.engines_agree, scenario.trained_in
        ),
        command=tuple(command),
        realtime=realtime,
        scenario=scenario.model_dump(mode="json", exclude_none=True),
        scenario_path=str(path) if path else None,
        commit=provenance.commit(folder),
        versions=provenance.versions(),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
    )


def with_runs(report: Report, runs: Sequence[RunResult]) -> Report:
    keys = report.scenario
    return report.model_copy(update=_judged(runs, keys["checks"]["engines_agree"], keys.get("trained_in")))


def _judged(runs: Sequence[RunResult], engines_agree: bool, trained_in: str | None) -> dict[str, Any]:
    compared, (verdict, reason) = agreement(runs), _decided(runs)
    if verdict == "pass" and engines_agree:
        verdict, reason = disagreement(compared) or (verdict, reason)
    return {"verdict": verdict, "runs": tuple(runs), **explained(reason, compared, runs, trained_in)}


def explained(
    reason: str, compared: Agreement | None, runs: Sequence[RunResult], trained_in: str | None
) -> dict[str, Any]:
    """A report's `reason` and `agreement`, with the words on where it was trained and where engines part."""
    meaning = gap_or_policy(trained_in, runs) if trained_in else ""
    if not compared:
        return {"reason": f"{reason} {meaning}".rstrip(), "agreement": None}
    lines = [compared.summary, meaning, *(run.parting.message for run in runs if run.parting)]
    summary = "\n".join(filter(None, lines))
    return {"reason": reason, "agreement": compared.model_copy(update={"summary": summary})}


def disagreement(compared: Agreement | None) -> tuple[Verdict, str] | None:
    """What `engines_agree` has against runs that are otherwise good enough."""
    if compared is None:
        return "error", "The check engines_agree needs runs in at least two engines."
    if not compared.outcomes_agree:
        return "fail", compared.summary
    if compared.differences:
        return "fail", f"The engines disagree on {difference_text(compared.differences[0])}."
    return None


def _decided(runs: Sequence[RunResult]) -> tuple[Verdict, str]:
    """A failure stands whatever broke elsewhere: running again would not make it pass."""
    if not runs:
        return "error", "Nothing was run."
    if len(runs) == 1:
        return runs[0].verdict, runs[0].reason
    passed, failed, broken = ([run for run in runs if run.verdict == v] for v in ("pass", "fail", "error"))

    def engines(some: list[RunResult]) -> str:
        return listed(run.engine for run in some)

    if failed:
        where = f"fails in {engines(failed)}"
        if passed:
            where = f"passes in {engines(passed)} but {where}"
        which = f"in {failed[0].engine}, " if len(failed) > 1 else ""
        aside = f"; the run in {engines(broken)} broke" if broken else ""
        return "fail", sentence(f"the policy {where}: {which}{clause(failed[0].reason)}{aside}")
    if broken:
        return "error", sentence(f"the run broke in {engines(broken)}: {clause(broken[0].reason)}")
    return "pass", f"The policy passed every check in {engines(passed)}."
