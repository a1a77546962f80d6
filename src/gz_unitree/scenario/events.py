"""The `[[events]]` of a scenario: what the operator does, and when."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from gz_unitree.core import names
from gz_unitree.scenario.fields import NonNegative, Number, OneOrMany, Positive, Table, one_of
from gz_unitree.scenario.keys import spelled_key
from gz_unitree.scenario.remote import BUTTONS

PRESS_SECONDS = 0.2
CHORD_LEAD = 0.2  # s: programs filter the shoulder buttons, so these have to lead
MAX_PUSH = 1e5  # N
STOPS = ("damping", "limp", "stopped")
# What may be expected, with the s that it may take unless `within` is given. Our own choice: a stop before
# a humanoid has got far into a fall, a short blend into control, and a few steps to come to rest.
EXPECTED = dict.fromkeys(STOPS, 0.5) | {"control": 1.0, "still": 3.0}

Deflection = Annotated[Number, Field(ge=-1, le=1)]
Force = Annotated[Number, Field(ge=-MAX_PUSH, le=MAX_PUSH)]


class Sticks(Table):
    """An axis that is left out stays where it was."""

    lx: Deflection | None = None
    ly: Deflection | None = None
    rx: Deflection | None = None
    ry: Deflection | None = None


def _chord(text: str) -> str:
    return "+".join(names.choose("button", name, BUTTONS) for name in text.split("+"))


def _trigger(text: str) -> str:
    kind, colon, words = text.partition(":")
    if colon and names.find(kind, ["log"]) and words.strip():
        return f"log:{words.strip()}"
    if found := names.find(text, ["policy", "control", "release", "previous"]):
        return found
    raise ValueError(
        f"{text!r} is nothing to wait for. Valid choices: log:TEXT, policy, control, release, previous"
    )


class Event(Table):
    at: NonNegative  # from time zero, or else from `after`
    after: Annotated[str, Field(max_length=300), AfterValidator(_trigger)] | None = None
    lasting: Positive | None = Field(default=None, alias="for")
    press: Annotated[tuple[Annotated[str, AfterValidator(_chord)], ...], OneOrMany] = ()
    type: Annotated[str, Field(min_length=1, max_length=1000)] | None = None
    key: Annotated[tuple[Annotated[str, AfterValidator(spelled_key)], ...], OneOrMany] | None = None
    sticks: Sticks | None = None
    gantry: Annotated[str, one_of("gantry action", lambda: ["release", "lower", "catch"])] | None = None
    push: tuple[Force, Force, Force] | None = None
    checks: Annotated[str, one_of("switch of the checks", lambda: ["on", "off"])] | None = None
    link: Annotated[str, one_of("state of the link", lambda: ["down"])] | None = None
    reference: Annotated[str, one_of("action of the reference", lambda: ["start"])] | None = None
    expect: Annotated[str, one_of("expectation", lambda: EXPECTED)] | None = None
    within: Positive | None = None

    @property
    def acts(self) -> bool:
        """Whether the operator does anything that the program or the robot could notice."""
        return bool(self.press or self.uses_keyboard or self.sticks or self.gantry or self.push or self.link)

    @property
    def uses_keyboard(self) -> bool:
        return bool(self.type or self.key)

    @property
    def steps(self) -> list[str]:
        """What it does to the gantry, the checks and the reference. No two of those share a word."""
        return [step for step in (self.gantry, self.checks, self.reference) if step]

    @property
    def expects_stop(self) -> bool:
        return self.expect in STOPS

    @property
    def allowed_seconds(self) -> float:
        """For what it expects."""
        return self.within or EXPECTED[str(self.expect)]

    @property
    def lead_seconds(self) -> float:
        """From its first button going down to its last."""
        return CHORD_LEAD * max((chord.count("+") for chord in self.press), default=0)

    @property
    def label(self) -> str:
        """What it does, in a few words."""
        words = [self.press and f"press {'+'.join(self.press)}", self.type and f"type {self.type!r}"]
        words += [self.key and f"key {'+'.join(self.key)}", self.reference and "start the reference"]
        words += [f"{axis} {value:g}" for axis, value in self.sticks or () if value is not None]
        words += [self.gantry, self.push and "push", self.checks and f"checks {self.checks}"]
        words += [self.link and "link down", self.expect and f"expect {self.expect}"]
        return ", ".join(str(word) for word in words if word)

    @property
    def press_seconds(self) -> float:
        """From its first button going down to the last coming up."""
        return self.lead_seconds + (self.lasting or PRESS_SECONDS)

    @model_validator(mode="before")
    @classmethod
    def _no_delay_by_default(cls, data: Any) -> Any:
        waits = (
            isinstance(data, dict)
            and names.find("after", map(str, data))
            and not names.find("at", map(str, data))
        )
        return {"at": 0.0, **data} if waits else data

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.acts or self.steps or self.expect):
            raise ValueError(
                "the event does nothing. Give it press, type, key, sticks, gantry, push, link, checks, "
                "reference or expect"
            )
        if self.within is not None and not self.expect:
            raise ValueError("'within' goes with 'expect'")
        if self.push and self.lasting is None:
            raise ValueError("a push needs 'for', its length in seconds")
        if self.link and self.lasting is None:
            raise ValueError("a link that goes down needs 'for', the seconds until it is back")
        if self.lasting is not None and not (self.press or self.key or self.push or self.sticks or self.link):
            raise ValueError(
                "'for' goes with press, key, sticks, push or link; a released gantry stays released"
            )
        return self
