"""The `[checks]` of a scenario. All but `upright` are off until set."""

import math
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator, create_model

from gz_unitree.scenario.fields import NonNegative, Switch, Table
from gz_unitree.scenario.metrics import CHECKED


def _switch_or_share(value: Any) -> bool | float:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float) and 0 < value < math.inf:
        return float(value)
    raise ValueError(
        f"{value!r:.80} is no limit. Valid choices: true, false, a share of the limit such as 0.9"
    )


Share = Annotated[bool | float, PlainValidator(_switch_or_share)]
"""Of a joint's own limit; `true` stands for 1."""


class _Switches(Table):
    upright: Switch = True
    audit: Switch = False
    engines_agree: Switch = False


if TYPE_CHECKING:

    class Checks(_Switches):
        def __getattr__(self, key: str) -> float | None: ...

else:
    _BOUNDS = {
        key: (Share, False) if metric.check == "limits" else (NonNegative | None, None)
        for key, metric in CHECKED.items()
    }
    Checks = create_model("Checks", __base__=_Switches, **_BOUNDS)


class FullStick(Table):
    """The `[full_stick]` table: what the program takes a stick at its stop to ask for."""

    forward: NonNegative = 0.0  # m/s at ly = 1
    sideways: NonNegative = 0.0  # m/s to the left at lx = -1
    turn: NonNegative = 0.0  # rad/s to the left at rx = -1
