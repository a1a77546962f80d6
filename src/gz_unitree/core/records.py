"""The base of the data that is validated, sent between processes and stored."""

from pydantic import BaseModel, ConfigDict

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""Always w, x, y, z."""

ORIGIN: Vector = (0.0, 0.0, 0.0)
UNROTATED: Quaternion = (1.0, 0.0, 0.0, 0.0)


class Record(BaseModel):
    # defer_build keeps the start of the command, and of each episode's process, short.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
