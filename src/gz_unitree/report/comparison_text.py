"""A comparison for a terminal and for a pull request."""

from gz_unitree.report.compare import Change, Comparison
from gz_unitree.report.escaping import inline, printable, table
from gz_unitree.report.markdown import folded, within
from gz_unitree.report.tables import aligned

MAX_BYTES = 15_000
_HEAD = ["Engine", "What", "Base", "New", "Change"]
_MARKS = {"worse": "❌ worse", "better": "✅ better", "changed": "changed", "same": ""}


def _row(change: Change, trend: str) -> list[str]:
    return [change.engine, change.subject, change.before, change.after, trend]


def as_text(comparison: Comparison) -> str:
    rows = [_HEAD, *(_row(change, change.trend.replace("same", "")) for change in comparison.changes)]
    return printable("\n".join([aligned(rows), "", *comparison.notes, comparison.reason])) + "\n"


def as_markdown(comparison: Comparison) -> str:
    moved = [_row(change, _MARKS[change.trend]) for change in comparison.changes if change.trend != "same"]
    still = [_row(change, "")[:-1] for change in comparison.changes if change.trend == "same"]
    blocks = ["### Against the base", inline(comparison.reason), *map(inline, comparison.notes)]
    if moved:
        blocks.append(table(_HEAD, moved))
    if still and not comparison.identical:
        blocks.append(folded("Within tolerance", table(_HEAD[:-1], still)))
    return within(blocks, MAX_BYTES, "`gz-unitree compare` shows more.")
