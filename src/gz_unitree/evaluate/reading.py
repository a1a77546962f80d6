"""One measured value."""

from typing import NamedTuple


class Reading(NamedTuple):
    value: float
    where: str = ""  # the joint, link or moment that set it, to follow the value in a sentence


Readings = dict[str, Reading]
"""By the name of the metric. One that does not apply is left out."""
