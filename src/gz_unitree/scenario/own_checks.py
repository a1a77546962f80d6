"""The `[own_checks]` of a scenario: functions of the user's that measure or judge a run."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from gz_unitree.scenario.checks import Checks
from gz_unitree.scenario.fields import PART, Number, Table
from gz_unitree.scenario.metrics import METRICS
from gz_unitree.scenario.tolerance import AmountOrShare

_NAME = re.compile(r"[a-z][a-z0-9_]{0,59}")
# The checks of a report that are no key of [checks], and those that are made of a metric's name.
_RESERVED = re.compile(r"program|reference|(expect|min|max)_.*")


class OwnCheck(Table):
    """Its key is the function's name. The file's name alone stands for the table."""

    file: Annotated[str, Field(min_length=1)] | None = None  # absolute once read. A base may give it
    min: Number | None = None
    max: Number | None = None
    unit: Annotated[str, Field(max_length=20, pattern=r"^[^\x00-\x1f]*$")] = ""
    tolerance: AmountOrShare | None = None

    @property
    def bounds(self) -> dict[str, float]:
        return {side: limit for side, limit in (("min", self.min), ("max", self.max)) if limit is not None}

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _can_pass(self, info: ValidationInfo) -> Self:
        if self.file is None and info.context != PART:
            raise ValueError('needs the Python file that has this function, such as file = "rules.py"')
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min of {self.min:g} is above max of {self.max:g}, so no run could pass")
        return self


def _by_function(tables: Any) -> Any:
    if not isinstance(tables, dict):
        return tables
    named = {}
    for key, table in tables.items():
        name = re.sub("[- ]", "_", str(key).strip().casefold())
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{key!r:.80} is no function's name. Write it as in [own_checks.hand_height], "
                'with file = "rules.py" below that'
            )
        if name in METRICS or name in Checks.model_fields or _RESERVED.fullmatch(name):
            raise ValueError(
                f"{name!r} could be taken for one of our metrics or checks. Give the function another name, "
                "which does not begin with min_, max_ or expect_"
            )
        if name in OwnCheck.model_fields:
            raise ValueError(f"{name!r} belongs in a function's table, such as [own_checks.hand_height]")
        if name in named:
            raise ValueError(f"the function {name!r} is given twice")
        named[name] = table
    return named


OwnChecks = Annotated[dict[str, OwnCheck], BeforeValidator(_by_function)]
