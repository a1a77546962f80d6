"""The table of metrics. Each one's check, report row, comparison and docs follow from its entry."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Metric:
    name: str
    unit: str
    slack: float  # differences below this are not worth a reader's time
    module: str  # in evaluate/metrics, whose function of the metric's name measures it
    meaning: str
    title: str = ""  # by default its name, with spaces
    better: Literal["higher", "lower"] | None = "lower"
    gait: bool = False  # it describes the motion, so engines are expected to agree on it
    check: Literal["min", "limits", "max"] | None = (
        "max"  # the usual one. limits: a share of each joint's own
    )
    needs_release: bool = True
    absent: str = "the scenario has no [full_stick] table"  # why it may not apply

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or self.name.replace("_", " "))

    @property
    def key(self) -> str:
        """Of its check."""
        return f"{self.name}_limits" if self.check == "limits" else f"{self.check}_{self.name}"

    def text(self, value: float | None) -> str:
        if value is None:
            return "n/a"
        if self.unit.startswith("of "):
            return f"{100 * value:.1f}".removesuffix(".0") + f"% {self.unit}"
        shown = round(value, 4) if self.module else value  # the user's own may be of any size
        digits = f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{shown:.3g}"
        return f"{digits}{'' if self.unit in ('', '°') else ' '}{self.unit}"

    def differ(self, a: float, b: float, share: float) -> bool:
        """Whether two values are further apart than the slack and than `share` of the larger."""
        return abs(a - b) > max(self.slack, share * max(abs(a), abs(b)))


_NO_REFERENCE = "there is no reference, or the free robot was not checked while it played"
_TABLE = (
    Metric("distance", "m", 0.25, "gait", better="higher", gait=True, check="min", needs_release=False,
           meaning="The base's displacement in the plane, from the release to the end"),
    Metric("progress", "m", 0.25, "tracking", better="higher", check="min",
           absent="the sticks never asked the robot to go anywhere",
           meaning="Metres along the path that the sticks command; backwards is negative. Without "
           "`[full_stick]`, along the sticks' direction in the robot's heading"),
    Metric("fell_at", "s", 0.5, "gait", better=None, check=None, absent="the robot never fell",
           meaning="When the robot first was not upright, or left its reference"),
    Metric("time_to_stand", "s", 0.3, "gait", gait=True, needs_release=False,
           absent="the robot never stood up, or did not start on the floor",
           meaning="From time zero until a robot that started on the floor stands"),
    Metric("completion", "of the reference", 0.05, "motion", better="higher", check="min",
           absent=_NO_REFERENCE,
           meaning="How much of the reference had played when the robot left it, or when the checks ended"),
    Metric("motion_share", "of the reference's", 0.1, "motion", title="motion", better="higher", gait=True,
           check="min", absent=f"{_NO_REFERENCE}, or it does not move",
           meaning="How much of the reference's motion the joints made: the slope of their angles over the "
           "reference's, each about its mean. A statue has 0, and half the amplitude has 0.5"),
    Metric("joint_error", "rad", 0.02, "motion", gait=True, absent=_NO_REFERENCE,
           meaning="The mean distance of the joints' angles from the reference's"),
    Metric("body_error", "m", 0.015, "motion", gait=True, absent=_NO_REFERENCE,
           meaning="The mean distance of the links from the reference's, each relative to its base (MPJPE)"),
    Metric("world_error", "m", 0.15, "motion", absent=_NO_REFERENCE,
           meaning="The same in the world, so that drift counts (global MPJPE)"),
    Metric("command_rate", "Hz", 1, "compute", better=None, check=None, needs_release=False,
           absent="there were too few commands",
           meaning="Commands per simulated second, from the first to the last"),
    Metric("velocity_error", "m/s", 0.08, "tracking", gait=True,
           meaning="RMS of the planar velocity's error in the robot's heading, after a 1 s moving average."
           " Needs `[full_stick]`"),
    Metric("yaw_rate_error", "rad/s", 0.1, "tracking", gait=True,
           meaning="The same for the yaw rate"),
    Metric("drift", "m", 0.25, "tracking",
           meaning="How far the robot ended from the commanded path, less any lag or overshoot along it. "
           "Without `[full_stick]` the path is straight ahead, and `lx` and `rx` must stay at zero"),
    Metric("heading_drift", "°", 5, "tracking",
           meaning="The final heading against the commanded one"),
    Metric("tilt", "°", 3, "gait", gait=True,
           meaning="The base's largest angle from the vertical"),
    Metric("base_height", "m", 0.03, "gait", better=None, gait=True, check=None,
           meaning="Its mean height above the ground"),
    Metric("step_rate", "Hz", 0.3, "gait", better=None, gait=True, check=None,
           meaning="Swings of all feet together. A swing lasts 60 ms and clears 10 mm, at least"),
    Metric("step_height", "m", 0.02, "gait", better=None, gait=True, check=None, absent="no foot swung",
           meaning="The median clearance at the top of a swing"),
    Metric("duty_factor", "", 0.08, "gait", better=None, gait=True, check=None,
           absent="no foot touched the ground",
           meaning="The share of the time that a foot is within 3 mm of the ground"),
    Metric("foot_slip", "m/s", 0.05, "gait", gait=True, absent="no foot touched the ground",
           meaning="The mean speed of the stillest touching point of a foot. Pivoting and rolling are no "
           "slip"),
    Metric("impact_force", "weights", 0.5, "gait", gait=True,
           meaning="The peak of the ground's total force over 20 ms, from the change of the robot's "
           "momentum"),
    Metric("body_contact", "s", 0.1, "gait", gait=True,
           meaning="Time with any link but a foot on the ground or on an edge, from the release to the end"),
    Metric("self_collision", "s", 0.1, "self_collision", title="self-collision", needs_release=False,
           meaning="Time with two links over 10 mm inside each other, which the engines allow. Neighbours,"
           " and links that overlap at the start, are left out"),
    Metric("torque_saturation", "of the time", 0.03, "motors", gait=True, needs_release=False,
           meaning="The share of the time with any motor at its torque limit"),
    Metric("cost_of_transport", "", 0.1, "motors", gait=True, absent="the robot went nowhere",
           meaning="The motors' positive mechanical work over weight times path length. Needs a path of "
           "0.2 m"),
    Metric("command_roughness", "", 0.03, "motors", gait=True, needs_release=False,
           absent="there were too few commands",
           meaning="RMS of the second difference, at 50 Hz, of the commanded `tau + kp q + kd dq`, as a "
           "share of the torque limit, in the worst joint"),
    Metric("joint_position", "of limit", 0.1, "motors", check="limits", needs_release=False,
           meaning="The furthest that a driven joint went from the middle of its range; 1 is the stop"),
    Metric("joint_speed", "of limit", 0.1, "motors", check="limits", needs_release=False,
           meaning="The highest speed against the motor's rated one"),
    Metric("joint_torque", "of limit", 0.1, "motors", check="limits", needs_release=False,
           meaning="The highest torque that the motor law demanded. The engine clips what it applies"),
    Metric("takeover_jump", "N·m", 5, "hardware", needs_release=False, absent="no command was stiff",
           meaning="The largest step of torque that the first stiff command, or the first of a new mode, "
           "asks of a joint"),
    Metric("winding_temperature", "°C", 5, "hardware", needs_release=False,
           meaning="Where ten minutes of the same duty would take the hottest winding"),
    Metric("peak_power", "W", 200, "hardware", needs_release=False,
           meaning="The most that all motors draw over 50 ms, as work and as heat"),
    Metric("shaking", "of limit", 0.05, "hardware", needs_release=False, absent="the run was too short",
           meaning="RMS of the strongest tone of 6 Hz or more in a joint's torque, over the worst second"),
    Metric("compute_load", "of period", 0.25, "compute", better=None, needs_release=False,
           absent="no thread of the program ran in cycles",
           meaning="Real CPU time against the period. It depends on the host, so it is never held against "
           "a commit"),
)  # fmt: skip
METRICS = {metric.name: metric for metric in _TABLE}
_USUAL = [each for check in ("min", "limits", "max") for each in _TABLE if each.check == check]
_BOUNDS = [bound for each in _TABLE for bound in (replace(each, check="min"), replace(each, check="max"))]
CHECKED = {each.key: each for each in (*_USUAL, *_BOUNDS)}
"""By the key of each check, its metric with that `check`."""


def own_metric(name: str, unit: str, better: Literal["higher", "lower"] | None = None) -> Metric:
    """For the number that a function of the user's returns."""
    return Metric(name, unit, 1e-6, module="", meaning="", better=better, check=None)
