"""The `[tolerance]` of a scenario: how far a metric may move before `compare` minds."""

import math
import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator, create_model

from gz_unitree.scenario.fields import Table
from gz_unitree.scenario.metrics import METRICS


def _amount_or_percentage(value: Any) -> float | str:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([0-9]{1,6}(\.[0-9]+)?)\s*%\s*", value)):
        return f"{found[1]}%"
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf:
        return float(value)
    raise ValueError(
        f"{value!r:.80} is no tolerance. Valid choices: an amount in the metric's unit such as 0.1, "
        'a share of the base\'s value such as "3%"'
    )


AmountOrShare = Annotated[float | str, PlainValidator(_amount_or_percentage)]


def amount(tolerance: float | str, base: float) -> float:
    """In the metric's unit."""
    return float(tolerance[:-1]) / 100 * abs(base) if isinstance(tolerance, str) else tolerance


if TYPE_CHECKING:

    class Tolerance(Table): ...

else:
    _FIELD = (AmountOrShare | None, None)
    Tolerance = create_model("Tolerance", __base__=Table, **dict.fromkeys(METRICS, _FIELD))
