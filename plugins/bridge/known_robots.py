"""Writes the robots' data files as the C++ table of KnownRobots.hh. CMake runs it: DATA_FOLDER OUTPUT."""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import Any

Table = dict[str, Any]


def initializer(value: object) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(map(initializer, value)) + "}"
    return json.dumps(value)


def row(path: Path, tables: SimpleNamespace) -> list[object]:
    sheet = tables.read_table(path)
    driven = [motor for motor in sheet["motors"] if motor["joint"] not in sheet.get("locked", ())]
    motors = [
        [
            motor["joint"],
            sheet.get("aliases", {}).get(motor["joint"], ""),
            motor["slot"],
            motor["max_torque"],
            sheet["drive"]["armature"],
            motor.get("start", 0),
        ]
        for motor in driven
    ]

    def drive(motor: Table, measured: Table) -> list[float]:
        own = (
            sheet["drive"] | motor | tables.fitted_figures(measured.get(tables.group_of(motor["joint"]), {}))
        )
        curve = [
            own.get("curve", {}).get(key, 0) for key in ("brake_torque", "corner_speed", "no_load_speed")
        ]
        return [*(own[key] for key in ("max_torque", "armature", "damping", "friction")), *curve]

    def mass(link: Table) -> float:
        return float(link.get("mass") or mass(sheet["links"][link.get("mirror") or link["like"]]))

    revisions = [
        [
            each["mode_machine"],
            [drive(motor, sheet["measured"] | each.get("measured", {})) for motor in driven],
        ]
        for each in sheet.get("revisions", [{"mode_machine": [sheet["mode_machine"]]}])
        if sheet.get("measured")
    ]
    feet = sheet["feet"] if sheet.get("foot_sensors") else []
    imu, total = sheet["imu"], round(sum(map(mass, sheet["links"].values())), 1)
    protocol = [sheet["family"], sheet["mode_machine"], sheet.get("parallel_slots", [])]
    body = [imu["link"], imu["position"], feet, motors, total]
    return [path.stem, *protocol, *body, revisions, sheet.get("delay", 0)]


def table(folder: Path) -> str:
    tables = SimpleNamespace(**runpy.run_path(str(folder / "tables.py")))
    return "".join(f"{initializer(row(path, tables))},\n" for path in sorted(folder.glob("*.toml")))


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(table(Path(sys.argv[1])))
