"""What the page shows of a run's log: its lines with their times, and the numbers in them."""

import json
import math
from collections.abc import Iterable

from gz_unitree.report.packing import packed
from gz_unitree.report.printed import numbers_in
from gz_unitree.results.facts import Line

_LONGEST_LINE = 4000  # characters
_MOST_NAMES = 300
_MOST_SEEN = 5000  # names, of which most may have been printed only once


def packed_log(lines: Iterable[Line]) -> str:
    """templates/log.js reads it. The user's text is packed, so none of it can be taken for markup."""
    times, texts = [], []
    numbers: dict[str, tuple[list[int], list[float | None]]] = {}  # by name: the lines, and the values
    for place, line in enumerate(lines):
        times.append(line.at)
        texts.append(text := line.text[:_LONGEST_LINE] + "…" * (len(line.text) > _LONGEST_LINE))
        for name, value in numbers_in(text):
            if name in numbers or len(numbers) < _MOST_SEEN:
                places, values = numbers.setdefault(name, ([], []))
                places.append(place)
                values.append(value if math.isfinite(value) else None)
    curves = [
        (name, places, values)
        for name, (places, values) in numbers.items()
        if times[places[0]] < times[places[-1]] and any(value is not None for value in values)
    ]
    log = {"times": times, "lines": texts, "numbers": curves[:_MOST_NAMES], "more": len(curves[_MOST_NAMES:])}
    return packed(json.dumps(log, separators=(",", ":")).encode())
