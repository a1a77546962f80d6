"""The `[conditions]` of a scenario: how a run differs from the nominal robot on a flat floor."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field, create_model

from gz_unitree.core import names
from gz_unitree.scenario.events import MAX_PUSH
from gz_unitree.scenario.faults.backlash import Backlash
from gz_unitree.scenario.faults.base import Condition, Fault
from gz_unitree.scenario.faults.com_shift import ComShift
from gz_unitree.scenario.faults.compute_time import ComputeTime
from gz_unitree.scenario.faults.gyro_bias import GyroBias
from gz_unitree.scenario.faults.imu_tilt import ImuTilt
from gz_unitree.scenario.faults.jitter import Jitter
from gz_unitree.scenario.faults.joint_offset import JointOffset
from gz_unitree.scenario.faults.loss import CommandLoss, StateLoss
from gz_unitree.scenario.faults.mass import Mass
from gz_unitree.scenario.fields import NonNegative, Positive, Table

# The largest amount of each: degrees for the slope, and else metres.
TERRAIN_LIMITS = {"slope": 45.0, "steps": 0.5, "rough": 0.3, "stairs_up": 0.5, "stairs_down": 0.5}
TERRAIN_LIMITS |= {"gap": 2.0, "box": 1.5}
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


# The world, the timeline and the stepping core carry these out themselves.
_BASIC = (
    Condition(key="friction", nominal=1, most=10, real=(0.5, 1), far=0.1,
              meaning="The coefficient between foot and floor"),
    Condition(key="payload", unit="kg", most=1000, real=(0, 2), far=20,
              meaning="A mass at the torso's centre of mass"),
    Condition(key="motor_strength", nominal=1, most=10, real=(0.9, 1), far=0.4,
              meaning="Scales every torque and its limit"),
    Condition(key="latency", unit="s", most=10, real=(0, 0.006), far=0.06,
              source="our choice, around the 4 ms that fit a real Go2's logs",
              meaning="From a command to its effect"),
    Condition(key="noise", most=100, real=(0, 1), far=10,
              meaning="White sensor noise, in multiples of a typical level"),
    Condition(key="push", unit="N", most=MAX_PUSH, real=(0, 50), far=600,
              meaning="One horizontal push that lasts 0.2 s"),
)  # fmt: skip
# In the order in which they act.
FAULTS: tuple[type[Fault], ...] = (
    StateLoss, CommandLoss, Jitter, JointOffset, ImuTilt, GyroBias, Mass, ComShift, Backlash, ComputeTime,
)  # fmt: skip
CONDITIONS = {each.key: each for each in (*_BASIC, *(fault.condition for fault in FAULTS))}
"""The numeric ones, which are all but `terrain`."""

if TYPE_CHECKING:

    class Conditions(Table):
        terrain: str = "flat"

        def __getattr__(self, key: str) -> float: ...

else:
    _FIELDS: dict[str, Any] = {
        key: (Annotated[Positive if each.nominal else NonNegative, Field(le=each.most)], float(each.nominal))
        for key, each in CONDITIONS.items()
    }
    _TERRAIN = (Annotated[str, AfterValidator(_spelled_terrain)], "flat")
    Conditions = create_model("Conditions", __base__=Table, **_FIELDS, terrain=_TERRAIN)


def faults_of(conditions: Conditions, seed: int) -> list[Fault]:
    """Those that are asked for."""
    amounts = ((fault, getattr(conditions, fault.condition.key)) for fault in FAULTS)
    return [fault(amount, seed) for fault, amount in amounts if amount != fault.condition.nominal]
