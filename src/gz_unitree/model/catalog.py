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
    """The built-in robot, or the same robot as the URDF file `model` describes it."""
    from gz_unitree.model.urdf.joints import MissingJointsError
    from gz_unitree.model.urdf.reader import read_urdf

    found = names.find(name, robot_names())
    if found is None:
        raise InputError(names.unknown("robot", name, robot_names()))
    sheet = sheet_of(found)
    if model is None:
        return sheet.robot(found)
    try:
        return read_urdf(model, sheet.robot(found), sheet.aliases)
    except MissingJointsError as error:
        fitting = (other for other in robot_names() if sheet_of(other).fits(error.found))
        advice = next((f'. The file has the joints of robot = "{other}"' for other in fitting), "")
        raise InputError(f"{error}{advice}") from None


def robots_with_slots(family: Family, driven: Collection[int]) -> list[Robot]:
    """Those that have just these slots, or else these less the gaps that some programs fill."""
    robots = [(robot, {joint.slot for joint in robot.joints}) for robot in map(load_robot, robot_names())]
    robots = [(robot, slots) for robot, slots in robots if robot.family == family]
    exact = [robot for robot, slots in robots if slots == set(driven)]
    return exact or [robot for robot, slots in robots if set(range(max(slots) + 1)) == set(driven)]
