"""Writes the robots' data files as the C++ table of KnownRobots.hh. CMake runs it: DATA_FOLDER OUTPUT."""

import json
import sys
import tomllib
from pathlib import Path
from typing import Any


def read(path: Path) -> dict[str, Any]:
    sheet = tomllib.loads(path.read_text(encoding="utf-8"))
    return read(path.with_stem(sheet["extends"])) | sheet if "extends" in sheet else sheet


def initializer(value: object) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(map(initializer, value)) + "}"
    return json.dumps(value)


def row(path: Path) -> list[object]:
    sheet = read(path)
    motors = [
        [
            motor["joint"],
            sheet.get("aliases", {}).get(motor["joint"], ""),
            motor["slot"],
            motor["max_torque"],
            sheet["drive"]["armature"],
            motor.get("start", 0),
        ]
        for motor in sheet["motors"]
        if motor["joint"] not in sheet.get("locked", ())
    ]
    feet = sheet["feet"] if sheet.get("foot_sensors") else []
    imu = sheet["imu"]
    protocol = [sheet["family"], sheet["mode_machine"], sheet.get("parallel_slots", [])]
    return [path.stem, *protocol, imu["link"], imu["position"], feet, motors]


def table(folder: Path) -> str:
    return "".join(f"{initializer(row(path))},\n" for path in sorted(folder.glob("*.toml")))


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(table(Path(sys.argv[1])))
