"""The scenario's top-level keys."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from gz_unitree.core import names
from gz_unitree.model.catalog import robot_names
from gz_unitree.scenario.checks import Checks, FullStick
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.fields import PART, Count, OneOrMany, Positive, Switch, Versioned, one_of
from gz_unitree.scenario.file_keys import FileTable, HeightField, Reference
from gz_unitree.scenario.own_checks import OwnChecks
from gz_unitree.scenario.preflight import Preflight
from gz_unitree.scenario.sweep import Sweep
from gz_unitree.scenario.tolerance import Tolerance

MAX_DURATION = 3600.0
MAX_EVENTS = 10_000
MAX_STDIN = 16_000  # characters: fits a pipe, so typing it never blocks
MOTORS = ("ideal", "measured")
PHYSICS_STEPS = (0.002, 0.001, 0.0005, 0.00025)


def _instant(value: Any) -> str:
    """As text, which JSON can hold. Without an offset it is UTC, so that it is the same everywhere."""
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)
        moment = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{value!r:.80} is no date. Write one as 2026-01-01T00:00:00Z") from None
    if not 2002 <= moment.year <= 2100:  # the clock library tells dates from times since boot by their size
        raise ValueError(f"{moment.year} is not a year from 2002 to 2100")
    return moment.isoformat().replace("+00:00", "Z")


class Scenario(Versioned):
    extends: Annotated[str, Field(min_length=1)] | None = Field(default=None, exclude=True)  # None once read
    robot: Annotated[str, one_of("robot", robot_names)] = "h1_2"
    model: str | None = None  # absolute once read
    motors: Annotated[  # one of MOTORS, or a file that is absolute once read
        str, Field(min_length=1), AfterValidator(lambda name: names.find(name, MOTORS) or name)
    ] = "ideal"
    gazebo_rotors: Annotated[str, one_of("kind of rotors", lambda: ["heavy", "light"])] = "heavy"
    mode_machine: Annotated[Count, Field(le=255)] | None = None  # None: the robot's usual one
    firmware: Annotated[str, one_of("firmware", lambda: ["ideal", "real"])] = "ideal"
    built_in_controller: Annotated[str, one_of("state of the controller", lambda: ["off", "on"])] = "off"
    linkages: Switch = False
    start: Annotated[str, one_of("start", lambda: ["gantry", "lying", "back", "front"])] = "gantry"
    lidar: Switch | None = None
    height_field: HeightField | None = None
    reference: Reference | None = None
    duration: Annotated[Positive, Field(ge=0.1, le=MAX_DURATION)] = 10.0
    stop_early: Switch | None = None  # end the run a second after a fall that fails it
    engines: Annotated[tuple[str, ...], OneOrMany] = ()  # checked by whoever runs them
    trained_in: str | None = None  # an engine, checked likewise
    seed: Annotated[Count, Field(lt=2**32)] = 0
    stdin: Annotated[str, Field(max_length=MAX_STDIN)] = ""
    gamepad: Switch | None = None  # None: only for a program that looks for one and does not start without
    date: Annotated[str, BeforeValidator(_instant)] | None = (
        None  # at the program's start. None: the real one
    )
    state_rate: float | Literal["on-wake"] = 500.0
    physics_step: Positive = PHYSICS_STEPS[0]
    shortest_sleep: Annotated[Positive, Field(ge=5e-5, le=0.01)] = 5e-5  # s, of the program's, in lockstep
    refuse_bad_crc: Switch = False
    exit_codes: Annotated[tuple[Annotated[Count, Field(le=255)], ...], OneOrMany] = (0,)
    connect_timeout: Annotated[Positive, Field(le=3600)] = 60.0  # wall-clock s
    hang_timeout: Annotated[Positive, Field(le=3600)] = 20.0  # wall-clock s
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS)] = ()
    conditions: Conditions = Field(default_factory=Conditions)
    full_stick: FullStick | None = None
    checks: Checks = Field(default_factory=Checks)
    own_checks: OwnChecks | None = None
    tolerance: Tolerance | None = None
    sweep: Sweep = Field(default_factory=Sweep)
    preflight: Preflight | None = None

    @property
    def files(self) -> dict[str, str]:
        """The keys that name a file of the user's."""
        named = {"model": self.model, "motors": None if self.motors in MOTORS else self.motors}
        named |= {key: value.file for key, value in self if isinstance(value, FileTable)}
        named |= {f"own_checks.{name}": own.file for name, own in (self.own_checks or {}).items()}
        return {key: path for key, path in named.items() if path is not None}

    def with_files(self, paths: Mapping[str, str]) -> Self:
        """With other paths for some of `files`."""
        changes: dict[str, Any] = {}
        for place, path in paths.items():
            key, _, name = place.partition(".")
            value = changes.get(key, getattr(self, key))
            if name:
                changes[key] = value | {name: value[name].model_copy(update={"file": path})}
            else:
                changes[key] = (
                    value.model_copy(update={"file": path}) if isinstance(value, FileTable) else path
                )
        return self.model_copy(update=changes)

    @property
    def starts_free(self) -> bool:
        return self.start != "gantry"

    @property
    def uses_sticks(self) -> bool:
        return self.full_stick is not None or any(event.sticks for event in self.events)

    @property
    def uses_keyboard(self) -> bool:
        return any(event.uses_keyboard for event in self.events)

    def time_of(self, action: str) -> float | None:
        """Of the first event with that among its `steps`; None if it is not known to come in time."""
        times = (event.at for event in self.events if action in event.steps and not event.after)
        return min((at for at in times if at < self.duration), default=None)

    @property
    def released_at(self) -> float | None:
        return 0.0 if self.starts_free else self.time_of("release")

    @property
    def checked_until(self) -> float | None:
        """When the catch, `checks = "off"` or a stop that is expected of the free robot ends the checks."""
        released = self.released_at
        stops = (event.at for event in self.events if event.expects_stop and not event.after)
        ends = [at for at in stops if released is not None and released < at < self.duration]
        return min(
            [*ends, *(at for at in map(self.time_of, ("catch", "off")) if at is not None)], default=None
        )

    def with_times(self, times: Sequence[float | None]) -> Self:
        """Each event that has waited and has a time is given that time. The others go on waiting."""
        events = [
            event.model_copy(update={"at": at, "after": None}) if event.after and at is not None else event
            for event, at in zip(self.events, times, strict=False)
        ]
        return self.model_copy(update={"events": (*events, *self.events[len(events) :])})

    def with_cues(self, seen: Mapping[str, float]) -> Self:
        """`seen` has the time of each cue that has come, and of "lowered" for the gantry."""
        releases = (event.at for event in self.events if event.gantry == "release" and not event.after)
        cues: dict[str, float | None] = {**seen}
        cues["release"] = 0.0 if self.starts_free else min(releases, default=None)
        times = []
        for event in self.events:
            at: float | None = event.at
            if event.after:
                at = None if (since := cues.get(event.after)) is None else round(since + event.at, 9)
            times.append(at)
            if event.gantry == "lower" and at is not None:
                at = max(at, seen["lowered"]) if "lowered" in seen else None
            cues["previous"] = at
        timed = self.with_times(times)
        return self if timed.events == self.events else timed.with_cues(seen)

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
    def _rate_fits_step(self, info: ValidationInfo) -> Self:
        if info.context != PART and self.state_rate != "on-wake" and self.state_rate * self.physics_step > 1:
            raise ValueError(
                f"state_rate {self.state_rate:g} is more than one state for each physics_step of "
                f"{self.physics_step:g} s. Lower the rate or shorten the step"
            )
        return self

    @model_validator(mode="after")
    def _events_can_happen(self, info: ValidationInfo) -> Self:
        if info.context == PART:
            return self
        actions = [action for event in self.events for action in event.steps]
        if self.events and self.events[0].after == "previous":
            raise ValueError('events[1].after: the first event has no "previous" one')
        if twice := [
            action for action in ("lower", "catch", "on", "off", "start") if actions.count(action) > 1
        ]:
            raise ValueError(f'events: "{twice[0]}" is given twice, and can happen once')
        if self.starts_free and {"release", "lower"}.intersection(actions):
            raise ValueError(
                f'events: with start = "{self.start}" the robot is free at once, and can only be caught'
            )
        if "start" in actions and not self.reference:
            raise ValueError('events: one starts the reference, but there is no reference = "FILE"')
        if (
            not self.starts_free
            and "release" not in actions
            and any(e.after == "release" for e in self.events)
        ):
            raise ValueError('events: one waits for the release, but none has gantry = "release"')
        for first, second in (("release", "catch"), ("on", "off"), ("lower", "release")):
            earlier, later = self.time_of(first), self.time_of(second)
            if later == 0 and second != "release":
                raise ValueError(f'events: "{second}" at 0 s leaves nothing to check')
            if earlier is not None and later is not None and later < earlier:
                raise ValueError(f'events: "{second}" at {later:g} s comes before "{first}"')
        return self
