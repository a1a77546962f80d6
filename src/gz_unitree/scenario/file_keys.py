"""The scenario's keys that name a file of the user's, and say how to read it."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from gz_unitree.core import names
from gz_unitree.scenario.fields import NonNegative, Number, Positive, Table

JOINT_ORDERS = ("urdf", "isaac", "sdk")


def _order_or_names(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return names.choose("order of joints", value, JOINT_ORDERS)
    if isinstance(value, list | tuple) and value and all(isinstance(name, str) for name in value):
        return tuple(value)
    raise ValueError(f"{value!r:.80} is no order. Valid choices: {', '.join(JOINT_ORDERS)}, a list of names")


class FileTable(Table):
    """The file's name alone stands for the table."""

    file: Annotated[str, Field(min_length=1)]  # absolute once read

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data


class Reference(FileTable):
    """The motion that the robot should make."""

    fps: Annotated[Positive, Field(le=10_000)] | None = None
    joints: Annotated[str | tuple[str, ...], PlainValidator(_order_or_names)] | None = None
    since: NonNegative | None = Field(default=None, alias="from")  # s in the file
    to: Positive | None = None

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.to is not None and self.to <= (self.since or 0):
            raise ValueError(f"'to' at {self.to:g} s is not after 'from'")
        return self


class HeightField(FileTable):
    """The ground, as a table of heights. Its rows lie ahead of each other, and its columns side by side."""

    cell: Annotated[Positive, Field(ge=0.01, le=10)] | None = None  # m
    scale: Positive | None = None  # m for a value of 1, or in an image for white
    center: tuple[Number, Number] | None = None  # m. None: it begins where every terrain does
