"""The scenario's top-level keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from gz_unitree.core import names
from gz_unitree.model.catalog import robot_names
from gz_unitree.scenario.checks import Checks, FullStick
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.fields import Count, OneOrMany, Positive, Switch, Table, one_of
from gz_unitree.scenario.sweep import Sweep

FORMAT = 1
MAX_DURATION = 3600.0
MAX_EVENTS = 10_000
MAX_STDIN = 16_000  # characters: fits a pipe, so typing it never blocks
PHYSICS_STEPS = (0.002, 0.001, 0.0005, 0.00025)


class Scenario(Table):
    format: Count = FORMAT
    robot: Annotated[str, one_of("robot", robot_names)] = "h1_2"
    model: str | None = None  # absolute once read
    duration: Annotated[Positive, Field(ge=0.1, le=MAX_DURATION)] = 10.0
    engines: Annotated[tuple[str, ...], OneOrMany] = ()  # checked by whoever runs them
    seed: Annotated[Count, Field(lt=2**32)] = 0
    stdin: Annotated[str, Field(max_length=MAX_STDIN)] = ""
    state_rate: float | Literal["on-wake"] = 500.0
    physics_step: Positive = PHYSICS_STEPS[0]
    refuse_bad_crc: Switch = False
    exit_codes: Annotated[tuple[Annotated[Count, Field(le=255)], ...], OneOrMany] = (0,)
    connect_timeout: Annotated[Positive, Field(le=3600)] = 60.0  # wall-clock s
    hang_timeout: Annotated[Positive, Field(le=3600)] = 20.0  # wall-clock s
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS)] = ()
    conditions: Conditions = Field(default_factory=Conditions)
    full_stick: FullStick | None = None
    checks: Checks = Field(default_factory=Checks)
    sweep: Sweep = Field(default_factory=Sweep)

    @property
    def released_at(self) -> float | None:
        """When the gantry lets go; None if it does not before the end."""
        return min(
            (event.at for event in self.events if event.gantry and event.at < self.duration), default=None
        )

    @model_validator(mode="before")
    @classmethod
    def _readable_format(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
            raise ValueError(f"format {data['format']!r} is not {FORMAT}, the one that this release reads")
        return data

    @field_validator("state_rate", mode="before")
    @classmethod
    def _rate_or_on_wake(cls, value: Any) -> Any:
        if isinstance(value, str) and names.find(value, ["on-wake"]):
            return "on-wake"
        if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 1:
            raise ValueError(f'{value!r} is no rate. Valid choices: states per second (1 or more), "on-wake"')
        return value

    @field_validator("physics_step")
    @classmethod
    def _known_step(cls, step: float) -> float:
        if step not in PHYSICS_STEPS:
            raise ValueError(f"{step:g} is no step. Valid choices: {', '.join(map(str, PHYSICS_STEPS))}")
        return step

    @model_validator(mode="after")
    def _rate_fits_step(self) -> Self:
        if self.state_rate != "on-wake" and self.state_rate * self.physics_step > 1:
            raise ValueError(
                f"state_rate {self.state_rate:g} is more than one state for each physics_step of "
                f"{self.physics_step:g} s. Lower the rate or shorten the step"
            )
        return self
