"""The tables that report.html and summary.md share, as plain text."""

import re
from collections.abc import Sequence

from gz_unitree.report.sweep_text import margin_text, rate_text, run_name, setting_text
from gz_unitree.results.metrics import metrics_of, value_of
from gz_unitree.results.report import Report, RunResult, SweepResult

Rows = list[list[str]]

MOST_FEATURED = 4


def aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def name_of(report: Report, run: RunResult) -> str:
    if report.sweep is None:
        return run.engine
    searched = [
        margin.condition for margin in report.sweep.margins if any(run is probe for probe in margin.runs)
    ]
    return run_name(run, searched or report.sweep.axes)


def all_runs(report: Report) -> list[RunResult]:
    """Those of the grid, and those of the searches for margins."""
    margins = report.sweep.margins if report.sweep else ()
    return [*report.runs, *(run for margin in margins for run in margin.runs)]


def featured(report: Report) -> list[RunResult]:
    """The runs to show in full. Of a sweep, those with a video, or else some that failed."""
    if report.sweep is None:
        return list(report.runs)
    filmed = [run for run in all_runs(report) if run.video and run.video.file]
    return (filmed or [run for run in report.runs if not run.passed] or list(report.runs))[:MOST_FEATURED]


def metric_rows(runs: Sequence[RunResult]) -> dict[str, list[str]]:
    """By metric: its title, then its value in each run."""
    rows = {}
    for name, about in metrics_of(runs).items():
        values = [value_of(run, about) for run in runs]
        if any(value is not None for value in values):
            joints = (f" in {run.metric_joints[name]}" if name in run.metric_joints else "" for run in runs)
            rows[name] = [
                about.title,
                *(about.text(value) + joint for value, joint in zip(values, joints, strict=True)),
            ]
    return rows


def rate_rows(sweep: SweepResult) -> Rows:
    """A condition, then its pass rate in each engine. Seeds are only repeats, so they have no rows."""
    cells = {(rate.axis, rate.value, rate.engine): rate_text(rate) for rate in sweep.rates}
    return [
        [
            "all runs" if axis is None or value is None else f"{axis} {setting_text(axis, value)}",
            *(cells.get((axis, value, engine), "n/a") for engine in sweep.engines),
        ]
        for axis, value in dict.fromkeys((rate.axis, rate.value) for rate in sweep.rates)
    ]


def margin_rows(sweep: SweepResult) -> Rows:
    cells = {(margin.condition, margin.engine): margin_text(margin) for margin in sweep.margins}
    return [
        [condition, *(cells.get((condition, engine), "n/a") for engine in sweep.engines)]
        for condition in dict.fromkeys(margin.condition for margin in sweep.margins)
    ]


def remarks(run: RunResult) -> list[str]:
    """What a reader should know about a run besides its reason."""
    return [*(f"Warning: {text}" for text in run.warnings), *_notes(run)]


def _notes(run: RunResult) -> list[str]:
    findings = [f"Audit: {finding.message}." for finding in run.audit or ()]
    return [*findings, *run.notes, *([f"Video: {run.video.note}"] if run.video and run.video.note else [])]


def sweep_warnings(report: Report) -> list[str]:
    """One of each kind, with the number of runs that have it."""
    kinds: dict[str, list[str]] = {}
    for run in report.runs:
        for kind, text in zip(
            run.warning_kinds or map(_without_figures, run.warnings), run.warnings, strict=True
        ):
            kinds.setdefault(kind, []).append(text)
    return [f"Warning: {texts[0]} ({len(texts)} of {len(report.runs)} runs)" for texts in kinds.values()]


def sweep_remarks(report: Report) -> list[str]:
    notes = {_without_figures(text): text for run in report.runs for text in _notes(run)}
    return [*sweep_warnings(report), *notes.values()]


def _without_figures(text: str) -> str:
    return re.sub(r"[-\d.]+", "", text)
