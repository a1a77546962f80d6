"""The data sheets as plain tables. The plugin's build runs this file too, with no package installed."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

Table = dict[str, Any]


def read_table(path: Path) -> Table:
    """With the keys of the sheet that it extends. Their links are merged key by key."""
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    if "extends" not in table:
        return table
    other, without = read_table(path.with_stem(table.pop("extends"))), table.pop("without", ())
    links = {name: row for name, row in other["links"].items() if name not in without}
    links |= {name: links.get(name, {}) | row for name, row in table.get("links", {}).items()}
    joints = {row.get("joint") for row in links.values()}
    motors = [motor for motor in other["motors"] if motor["joint"] in joints]
    return other | {"motors": motors} | table | {"links": _below(None, links)}


def _below(parent: str | None, links: Table) -> Table:
    """Depth first."""
    children = (
        {name: row} | _below(name, links) for name, row in links.items() if row.get("parent") == parent
    )
    return {name: row for branch in children for name, row in branch.items()}


def group_of(joint: str) -> str:
    """What a joint shares with its twins on the other limbs, such as hip_pitch or calf."""
    return re.sub(r"^(left|right|[FR][LR])_|_joint$", "", joint)


def fitted_figures(fitting: Table) -> Table:
    """A row of `measured` as figures of its joints: its motor's, geared and rated, and then its own."""
    own = dict(fitting)
    motor = dict(_motor_types()[own.pop("motor")]) if "motor" in own else {}
    gear, rated = own.pop("gear", 1.0), own.pop("rated_torque", float("inf"))
    if curve := motor.get("curve"):
        motor["max_torque"] = min(motor["max_torque"] * gear, rated)
        motor["curve"] = {key: value / gear for key, value in curve.items()}
        motor["curve"]["brake_torque"] = min(curve["brake_torque"] * gear, rated)
    return motor | own


@cache
def _motor_types() -> Table:
    return tomllib.loads((Path(__file__).parent / "parts" / "motors.toml").read_text(encoding="utf-8"))
