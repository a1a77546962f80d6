"""The robots by name. Each is a data sheet in `robots/`."""

from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.model.description import Family, Robot

if TYPE_CHECKING:
    from gz_unitree.model.sheet import Sheet

DATA = Path(__file__).parent / "robots"


@cache
def robot_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in DATA.glob("*.toml")))


def sheet_of(name: str) -> "Sheet":
    # Imported late: the scenario reader, which needs only the names, should not wait for NumPy.
    from gz_unitree.model.sheet import read_sheet

    return read_sheet(DATA / f"{name}.toml")


def load_robot(name: str, model: Path | None = None) -> Robot:
    """The built-in robot, or the same robot as the URDF or MJCF file `model` describes it."""
    found = names.find(name, robot_names())
    if found is None:
        raise InputError(names.unknown("robot", name, robot_names()))
    if model is None:
        return sheet_of(found).robot(found)
    from gz_unitree.model.files import read_model

    return read_model(model, found, {other: sheet_of(other) for other in robot_names()})


def family_of_robots(family: Family) -> list[Robot]:
    """By name, but of those with the same slots the lightest first: a Go2 is commoner than a B2."""
    robots = [sheet_of(name).robot(name) for name in robot_names() if sheet_of(name).family == family]
    return sorted(
        robots, key=lambda robot: any(o.slots == robot.slots and o.mass < robot.mass for o in robots)
    )


def robots_with_slots(family: Family, driven: Collection[int]) -> list[Robot]:
    """Those that have just these slots, or else these less the gaps that some programs fill."""
    robots = family_of_robots(family)
    exact = [robot for robot in robots if robot.slots == set(driven)]
    return exact or [robot for robot in robots if set(range(max(robot.slots) + 1)) == set(driven)]
