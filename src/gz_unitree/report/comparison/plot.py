"""The pairs of a comparison as one SVG picture: the new value of each against the base's."""

import textwrap
from pathlib import Path

from gz_unitree.core.errors import InputError
from gz_unitree.report.compare import Comparison
from gz_unitree.report.comparison.changes import Change
from gz_unitree.report.comparison.text import difference_text, trend_text
from gz_unitree.report.html import template
from gz_unitree.report.plots import ticks

_MOST_PANELS = 30  # the worse come first


def write_plot(comparison: Comparison, path: Path) -> None:
    if path.suffix.lower() != ".svg":
        raise InputError(f"{path}: the plot is an SVG picture, so its name has to end in .svg")
    shown = [change for change in comparison.changes if change.metric and change.values]
    panels = [_panel(change) for change in shown[:_MOST_PANELS]]
    title = textwrap.shorten(comparison.reason, 140, placeholder="…")
    picture = template("pairs.svg").render(title=title, panels=panels, left_out=len(shown) - len(panels))
    try:
        path.write_text(picture, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _panel(change: Change) -> dict[str, object]:
    assert change.about
    about, values = change.about, [value for pair in change.values for value in pair]
    # No narrower than the slack, so that noise looks like noise.
    least = (
        min(values)
        if min(values) < 0
        else max(0, min(*values, (min(values) + max(values) - about.slack) / 2))
    )
    low, *_, high = ticks(least, max(*values, least + about.slack), most=8)
    return {
        "change": change,
        "lines": (difference_text(change) or f"{change.before} to {change.after}", trend_text(change)),
        "ends": [about.text(end).partition(" of ")[0] for end in (low, high)],
        "points": [[(value - low) / (high - low) for value in pair] for pair in change.values],
    }
