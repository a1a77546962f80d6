"""The metrics of a run, each with what a reader and a comparison need to know about it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import ConfigDict

from gz_unitree.records import Record


class Stored(Record):
    """A part of report.json. A later release may add fields within a format, so unknown ones are skipped."""

    model_config = ConfigDict(extra="ignore")


@dataclass(frozen=True)
class About:
    title: str
    unit: str
    slack: float  # differences below this are not worth a reader's time
    better: Literal["higher", "lower"] | None = "lower"
    gait: bool = False  # engines are expected to agree on it

    def text(self, value: float | None) -> str:
        if value is None:
            return "n/a"
        if self.unit.startswith("of "):
            return f"{100 * value:.1f}".removesuffix(".0") + f"% {self.unit}"
        digits = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 4):.3g}"
        return f"{digits}{'' if self.unit in ('', '°') else ' '}{self.unit}"

    def differ(self, a: float, b: float, share: float) -> bool:
        """Whether two values are further apart than the slack and than `share` of the larger."""
        return abs(a - b) > max(self.slack, share * max(abs(a), abs(b)))


Value = float | None


class Metrics(Stored):
    """None where a metric does not apply. docs/checks.md defines each."""

    distance: Annotated[Value, About("distance", "m", 0.25, "higher", gait=True)] = None
    progress: Annotated[Value, About("progress", "m", 0.25, "higher")] = None
    fell_at: Annotated[Value, About("fell at", "s", 0.5, None)] = None
    command_rate: Annotated[Value, About("command rate", "Hz", 1, None)] = None
    velocity_error: Annotated[Value, About("velocity error", "m/s", 0.08, gait=True)] = None
    yaw_rate_error: Annotated[Value, About("yaw rate error", "rad/s", 0.1, gait=True)] = None
    drift: Annotated[Value, About("drift", "m", 0.25)] = None
    heading_drift: Annotated[Value, About("heading drift", "°", 5)] = None
    tilt: Annotated[Value, About("tilt", "°", 3, gait=True)] = None
    base_height: Annotated[Value, About("base height", "m", 0.03, None, gait=True)] = None
    step_rate: Annotated[Value, About("step rate", "Hz", 0.3, None, gait=True)] = None
    step_height: Annotated[Value, About("step height", "m", 0.02, None, gait=True)] = None
    duty_factor: Annotated[Value, About("duty factor", "", 0.08, None, gait=True)] = None
    foot_slip: Annotated[Value, About("foot slip", "m/s", 0.05, gait=True)] = None
    impact_force: Annotated[Value, About("impact force", "weights", 0.5, gait=True)] = None
    body_contact: Annotated[Value, About("body contact", "s", 0.1, gait=True)] = None
    self_collision: Annotated[Value, About("self-collision", "s", 0.1)] = None
    cost_of_transport: Annotated[Value, About("cost of transport", "", 0.1, gait=True)] = None
    command_roughness: Annotated[Value, About("command roughness", "", 0.03, gait=True)] = None
    torque_saturation: Annotated[Value, About("torque saturation", "of the time", 0.03, gait=True)] = None
    joint_position: Annotated[Value, About("joint position", "of limit", 0.1)] = None
    joint_speed: Annotated[Value, About("joint speed", "of limit", 0.1)] = None
    joint_torque: Annotated[Value, About("joint torque", "of limit", 0.1)] = None
    # Measured on the host, so it is never held against a commit or an engine.
    compute_load: Annotated[Value, About("compute load", "of period", 0.25, None)] = None


ABOUT: dict[str, About] = {name: field.metadata[0] for name, field in Metrics.model_fields.items()}
