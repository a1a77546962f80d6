"""The `[conditions]` of a scenario: how a run differs from the nominal robot on a flat floor."""

from typing import Annotated

from pydantic import AfterValidator, Field

from gz_unitree.core import names
from gz_unitree.scenario.events import MAX_PUSH
from gz_unitree.scenario.fields import NonNegative, Positive, Table

# The largest amount of each: degrees uphill, metres a step, metres of unevenness.
TERRAIN_LIMITS = {"slope": 45.0, "steps": 0.5, "rough": 0.3}
ANGLE_NOISE = 0.002  # rad, one standard deviation at `noise = 1`


def parse_terrain(text: str) -> tuple[str, float]:
    """`"slope:5"` as `("slope", 5.0)`."""
    name, _, amount = text.partition(":")
    kind = names.choose("terrain", name, ["flat", *TERRAIN_LIMITS])
    if kind == "flat" and not amount:
        return kind, 0.0
    try:
        if 0 < float(amount) <= TERRAIN_LIMITS[kind]:
            return kind, float(amount)
    except (ValueError, KeyError):
        pass
    forms = ", ".join(f"{kind}:AMOUNT (up to {limit:g})" for kind, limit in TERRAIN_LIMITS.items())
    raise ValueError(f"{text!r} is no terrain. Valid choices: flat, {forms}")


def _spelled_terrain(text: str) -> str:
    kind, amount = parse_terrain(text)
    return kind if kind == "flat" else f"{kind}:{amount:g}"


class Conditions(Table):
    friction: Annotated[Positive, Field(le=10)] = 1.0  # between foot and floor
    payload: Annotated[NonNegative, Field(le=1000)] = 0.0  # kg at the torso's centre of mass
    motor_strength: Annotated[Positive, Field(le=10)] = 1.0  # scales each torque and its limit
    latency: Annotated[NonNegative, Field(le=10)] = 0.0  # s from a command to its effect
    noise: Annotated[NonNegative, Field(le=100)] = 0.0  # multiples of the sensors' typical noise
    push: Annotated[NonNegative, Field(le=MAX_PUSH)] = 0.0  # N: one shove, in a direction from the seed
    terrain: Annotated[str, AfterValidator(_spelled_terrain)] = "flat"
