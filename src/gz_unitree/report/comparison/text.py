"""A comparison and a ranking, for a terminal and for a pull request."""

from gz_unitree.core.prose import counted
from gz_unitree.report.compare import Comparison
from gz_unitree.report.comparison.changes import Change
from gz_unitree.report.comparison.intervals import MOST_SEEDS
from gz_unitree.report.comparison.ranking import Ranking
from gz_unitree.report.escaping import inline, printable, table
from gz_unitree.report.markdown import folded, within
from gz_unitree.report.tables import Rows, aligned

MAX_BYTES = 15_000
_MOST_ROWS = 60  # of a table in Markdown, which is left out whole if it does not fit
_MORE = "`gz-unitree compare` shows more."
_MARKS = {"worse": "❌ ", "better": "✅ "}


def difference_text(change: Change) -> str:
    if change.difference is None or change.interval is None:
        return ""
    unit = change.about.unit if change.about else "of the runs"
    scale, unit = (100, "points") if unit.startswith("of ") else (1, unit)
    reach = max(map(abs, change.interval)) * scale
    if not reach:
        return "0"
    digits = next((n for n in range(4) if reach >= 10 ** (1 - n)), 4)  # two that count
    mean, low, high = (f"{value * scale:+z.{digits}f}" for value in (change.difference, *change.interval))
    return f"{mean}{'' if unit in ('', '°') else ' '}{unit} ({low} to {high})"


def trend_text(change: Change) -> str:
    if change.trend == "same":
        real = change.interval and not change.interval[0] <= 0 <= change.interval[1]
        return "too small to matter" if real else ""
    if not (seeds := change.seeds_needed):
        return change.trend
    rough = (
        f"over {seeds}" if seeds == MOST_SEEDS else f"about {seeds if seeds < 20 else -(-seeds // 10) * 10}"
    )
    return f"cannot tell; {rough} seeds would"


def _rows(changes: list[Change], marks: dict[str, str]) -> Rows:
    """With the head, and without the columns that would be empty."""
    rows = [["Where", "What", "Base", "New", "Difference (95% interval)", "Change"]]
    for each in changes:
        trend = marks.get(each.trend, "") + trend_text(each)
        rows.append([each.where, each.subject, each.before, each.after, difference_text(each), trend])
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*columns, strict=True)]


def _notes(comparison: Comparison) -> list[str]:
    tests = sum(change.interval is not None for change in comparison.changes)
    method = f"Differences are paired by seed. The intervals are widened for {counted(tests, 'test')}."
    return [*comparison.notes, *([method] if tests and not comparison.identical else [])]


def as_text(shown: Comparison | Ranking) -> str:
    if isinstance(shown, Ranking):
        lines = [aligned(shown.rows), "", shown.sentence]
    else:
        lines = [aligned(_rows(list(shown.changes), {})), "", *_notes(shown), shown.reason]
    return printable("\n".join(lines)) + "\n"


def as_markdown(shown: Comparison | Ranking) -> str:
    if isinstance(shown, Ranking):
        return within(["### Ranking", inline(shown.sentence), _table(shown.rows)], MAX_BYTES, _MORE)
    blocks = ["### Against the base", inline(shown.reason), *map(inline, _notes(shown))]
    parts: dict[str, list[Change]] = {"": [], "Too few seeds to tell": [], "Within tolerance": []}
    for change in shown.changes:
        fold = {"cannot tell": "Too few seeds to tell", "same": "Within tolerance"}.get(change.trend, "")
        parts[fold].append(change)
    for title, changes in parts.items():
        if changes and not (title and shown.identical):
            rows = _table(_rows(changes, _MARKS))
            blocks.append(folded(title, rows) if title else rows)
    return within(blocks, MAX_BYTES, _MORE)


def _table(rows: Rows) -> str:
    head, *body = rows
    return table(head, body[:_MOST_ROWS]) + (f"\n\n{_MORE}" if len(body) > _MOST_ROWS else "")
