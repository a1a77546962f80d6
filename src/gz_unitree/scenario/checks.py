"""The `[checks]` of a scenario. All but `upright` are off until set."""

import math
from typing import Annotated, Any

from pydantic import PlainValidator

from gz_unitree.scenario.fields import NonNegative, Switch, Table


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


class Checks(Table):
    """A key named `max_X` or `min_X` bounds the metric X, in that metric's unit."""

    upright: Switch = True
    min_distance: NonNegative | None = None
    min_progress: NonNegative | None = None
    joint_position_limits: Share = False
    joint_speed_limits: Share = False
    joint_torque_limits: Share = False
    max_velocity_error: NonNegative | None = None
    max_yaw_rate_error: NonNegative | None = None
    max_drift: NonNegative | None = None
    max_heading_drift: NonNegative | None = None
    max_tilt: NonNegative | None = None
    max_foot_slip: NonNegative | None = None
    max_impact_force: NonNegative | None = None
    max_body_contact: NonNegative | None = None
    max_self_collision: NonNegative | None = None
    max_torque_saturation: NonNegative | None = None
    max_cost_of_transport: NonNegative | None = None
    max_command_roughness: NonNegative | None = None
    max_compute_load: NonNegative | None = None
    audit: Switch = False
    engines_agree: Switch = False


class FullStick(Table):
    """The `[full_stick]` table: what the program takes a stick at its stop to ask for."""

    forward: NonNegative = 0.0  # m/s at ly = 1
    sideways: NonNegative = 0.0  # m/s to the left at lx = -1
    turn: NonNegative = 0.0  # rad/s to the left at rx = -1
