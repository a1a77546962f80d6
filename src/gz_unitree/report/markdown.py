"""summary.md: the report within the size of a pull-request comment."""

from collections.abc import Iterable, Iterator

from gz_unitree.core.prose import listed
from gz_unitree.report.comparison.ranking import argument_ranking
from gz_unitree.report.escaping import fenced, inline, table
from gz_unitree.report.preflight import checklist, not_tried
from gz_unitree.report.repeat import debug_command
from gz_unitree.report.suite import cell_text, grid
from gz_unitree.report.tables import (
    margin_rows,
    metric_rows,
    name_of,
    rate_rows,
    remarks,
    sweep_remarks,
    sweep_warnings,
)
from gz_unitree.results.report import Report, RunResult

MAX_BYTES = 40_000  # GitHub takes 65,536 characters, and the action adds a comparison and links
MARKS = {"pass": "✅", "fail": "❌", "error": "⚠️"}
_HEADLINES = {"pass": "passed", "fail": "failed", "error": "error"}
_MOST_ROWS = 40
_MOST_FAILURES = 10
_LOG_CHARACTERS = 2500


def summary(report: Report) -> str:
    return within(_blocks(report), MAX_BYTES, "More is in report.html.")


def within(blocks: Iterable[str], max_bytes: int, notice: str) -> str:
    """The blocks that fit. Each is whole, so that no code block or table is left open."""
    kept, room, cut = [], max_bytes - len(notice) - 2, False
    for block in blocks:
        size = len(block.encode()) + 2
        if size <= room:
            kept.append(block)
            room -= size
        else:
            cut = True
    return "\n\n".join([*kept, notice] if cut else kept) + "\n"


def folded(title: str, *blocks: str) -> str:
    """`title` must be our own words: it is HTML."""
    return "\n\n".join([f"<details><summary>{title}</summary>", *blocks, "</details>"])


def _blocks(report: Report) -> Iterator[str]:
    yield f"## {MARKS[report.verdict]} gz-unitree: {_HEADLINES[report.verdict]}"
    yield inline(report.reason, most=1500)
    if report.agreement and report.agreement.summary != report.reason:
        yield f"**Engines:** {inline(report.agreement.summary, most=1500)}"
    yield from map(inline, report.notes)
    if ranking := argument_ranking(report):
        yield from (
            table(ranking.rows[0], ranking.rows[1 : _MOST_ROWS + 1]),
            inline(ranking.sentence, most=1500),
        )
    if report.preflight:
        yield from _preflight(report)
    else:
        yield from _suite(report) if report.suite else _sweep(report) if report.sweep else _plain(report)
    facts = [
        f"robot {listed(dict.fromkeys(str(report.scenario_of(run).get('robot')) for run in report.runs))}",
        *([f"commit {report.commit}"] if report.commit else []),
        *(["real time"] if report.realtime else []),
        f"gz-unitree {report.versions.get('gz-unitree', 'unknown')}",
    ]
    yield f"<sub>{inline(' · '.join(facts))}</sub>"


def _preflight(report: Report) -> Iterator[str]:
    marks = {"passed": MARKS["pass"], "finding": MARKS["fail"]}
    rows = [
        [
            f"{marks.get(each.status, MARKS['error'])} {each.status}",
            title,
            f"{each.message} {each.accepted}".strip(),
        ]
        for title, each, _ in checklist(report)
    ]
    yield table(["Outcome", "Hazard", "What happens"], rows)
    yield folded("What was not tried", "\n".join(f"- {inline(text)}" for text in not_tried(report)))


def _suite(report: Report) -> Iterator[str]:
    (engines, rows), parts = grid(report), report.parts
    marked = [
        [part.name, *(f"{MARKS[runs[0].verdict]} {cell_text(runs)}" if runs else "" for runs in cells)]
        for part, cells in rows[:_MOST_ROWS]
    ]
    yield table(["Scenario", *engines], marked)
    if len(rows) > _MOST_ROWS:
        yield f"{len(rows) - _MOST_ROWS} more scenarios are in report.html."
    for part, cells in rows:
        own = parts[part.name]
        if shown := [runs[0] for runs in cells if runs and not runs[0].passed][:1]:
            yield _details(own, shown[0], f"{part.name} in ")
        elif texts := sweep_warnings(own) if own.passed else [own.reason]:
            yield "\n".join(f"- {inline(f'{part.name}: {text}')}" for text in texts)


def _plain(report: Report) -> Iterator[str]:
    runs = report.runs
    if not runs:
        return
    rows = [[run.engine, f"{MARKS[run.verdict]} {run.verdict}", run.reason] for run in runs]
    yield table(["Engine", "Verdict", "Reason"], rows)
    for run in runs:
        if not run.passed or remarks(run):
            yield _details(report, run)
    head = [run.engine for run in runs]
    marks = [{check.name: MARKS["pass" if check.passed else "fail"] for check in run.checks} for run in runs]
    names = dict.fromkeys(name for of_run in marks for name in of_run)
    yield folded(
        "Checks and metrics",
        table(["Check", *head], [[name, *(of_run.get(name, "") for of_run in marks)] for name in names]),
        table(["Metric", *head], list(metric_rows(runs).values())),
    )
    if repeats := [run.repeat for run in runs if run.passed]:
        yield folded("To repeat", fenced("\n".join(repeats)))


def _sweep(report: Report) -> Iterator[str]:
    assert report.sweep
    if rates := rate_rows(report.sweep):
        yield table(["Passed (95% interval)", *report.sweep.engines], rates[:_MOST_ROWS])
    if len(rates) > _MOST_ROWS:
        yield f"{len(rates) - _MOST_ROWS} more rows are in report.html."
    if margins := margin_rows(report.sweep):
        yield table(["Margin", *report.sweep.engines], margins)
    notes = sweep_remarks(report)
    if notes:
        yield "\n".join(f"- {inline(note)}" for note in notes[:_MOST_FAILURES])
    bad = sorted((run for run in report.runs if not run.passed), key=lambda run: run.verdict != "error")
    for run in bad[:_MOST_FAILURES]:
        yield _details(report, run)
    if len(bad) > _MOST_FAILURES:
        yield f"{len(bad) - _MOST_FAILURES} more runs that did not pass are in report.html."


def _details(report: Report, run: RunResult, prefix: str = "") -> str:
    cause = "" if run.cause == "completed" else f" ({run.cause})"
    parts = [f"### {MARKS[run.verdict]} {inline(prefix + name_of(report, run) + cause)}"]
    failed = [f"{check.name}: {check.message}" for check in run.checks if not check.passed]
    if run.diagnosis:
        failed = [run.reason] if report.sweep or prefix else []
    if items := (failed[:1] if cause else failed) + remarks(run):
        parts.append("\n".join(f"- {inline(item)}" for item in items[:_MOST_ROWS]))
    if "\n" in run.message.strip():
        parts.append(fenced(run.message[:_LOG_CHARACTERS]))
    if run.log_tail.strip() and not run.passed:
        parts += ["The end of the log:", fenced(run.log_tail[-_LOG_CHARACTERS:])]
    if not run.passed and 0 < len(run.repeat) <= _LOG_CHARACTERS:
        parts += ["To repeat:", fenced(run.repeat)]
        if run.debug_at is not None and debug_command(run):
            parts.append(f"To stop just before it goes wrong, add `--debug-at {run.debug_at:g}`.")
    return "\n\n".join(parts)
