"""The `[[events]]` of a scenario: what the operator does, and when."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gz_unitree.scenario.fields import NonNegative, Number, OneOrMany, Positive, Table, one_of
from gz_unitree.scenario.remote import BUTTONS

PRESS_SECONDS = 0.2
MAX_PUSH = 1e5  # N

Deflection = Annotated[Number, Field(ge=-1, le=1)]
Force = Annotated[Number, Field(ge=-MAX_PUSH, le=MAX_PUSH)]


class Sticks(Table):
    """An axis that is left out stays where it was."""

    lx: Deflection | None = None
    ly: Deflection | None = None
    rx: Deflection | None = None
    ry: Deflection | None = None


class Event(Table):
    at: NonNegative
    lasting: Positive | None = Field(default=None, alias="for")
    press: Annotated[tuple[Annotated[str, one_of("button", lambda: BUTTONS)], ...], OneOrMany] = ()
    sticks: Sticks | None = None
    gantry: Annotated[str, one_of("gantry action", lambda: ["release"])] | None = None
    push: tuple[Force, Force, Force] | None = None

    @property
    def label(self) -> str:
        """What it does, in a few words."""
        words = [f"press {'+'.join(self.press)}"] if self.press else []
        words += [f"{axis} {value:g}" for axis, value in self.sticks or () if value is not None]
        return ", ".join(words + ["release"] * bool(self.gantry) + ["push"] * bool(self.push))

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.press or self.sticks or self.gantry or self.push):
            raise ValueError("the event does nothing. Give it one of: press, sticks, gantry, push")
        if self.push and self.lasting is None:
            raise ValueError("a push needs 'for', its length in seconds")
        if self.lasting is not None and not (self.press or self.push or self.sticks):
            raise ValueError("'for' goes with press, sticks or push; a released gantry stays released")
        return self
