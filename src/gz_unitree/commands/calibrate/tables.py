"""Logs as columns: NumPy's .npz, and CSV."""

import csv
import re
import zipfile
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from gz_unitree.commands.calibrate.log import Log, refuse_as_another_robots, robots_with_joints
from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import listed, some
from gz_unitree.core.text_files import read_text
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Floats

_COMMAND = ("q_target", "dq_target", "tau_target", "kp", "kd")  # the rows of COMMAND_FIELDS
_NEEDED = ("time", "q", "q_target", "kp", "kd")
_FIELD = "|".join((*_COMMAND, "q"))
# Such as q_target_3, kp[3], q3, q_FR_hip_joint or FR_hip_joint.q.
_FIELD_FIRST = re.compile(rf"(?P<field>{_FIELD})(?:[\W_]+|(?=\d))(?P<joint>\w+)\]?")
_JOINT_FIRST = re.compile(rf"(?P<joint>\w+?)[\W_]+(?P<field>{_FIELD})")
_MAX_BYTES = 2**29


def read_npz(path: Path, robot: Robot) -> Log:
    try:
        with np.load(path) as file:
            arrays = {name: file[name].astype(float) for name in {*_NEEDED, *_COMMAND} & set(file)}
            unused = sorted(set(file) - set(arrays))
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"not a whole .npz file of numbers: {error}") from None
    return _log(path, arrays, unused, robot)


def read_csv(path: Path, robot: Robot) -> Log:
    lines = [line for line in read_text(path, max_bytes=_MAX_BYTES).splitlines() if line.strip(' \t,;"')]
    # A title may stand above the header, which NumPy writes as a comment.
    first = next((index for index, line in enumerate(lines) if "q_target" in line.lower()), 0)
    lines = [*lines[first : first + 1], *(line for line in lines[first + 1 :] if not line.startswith("# "))]
    delimiter = max(",;\t", key="".join(lines[:1]).count)
    try:
        header, *rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)) or [[]]
    except csv.Error as error:
        raise InputError(f"not a CSV file: {error}") from None
    places, unused = _places([name.strip("# \t") for name in header], robot)
    _require_fields(set(places), "columns")
    for number, row in enumerate(rows, start=1):
        if len(row) < len(header) or any(row[len(header) :]):
            raise InputError(f"row {number} has {len(row)} cells, and the header {len(header)}")

    def column(place: int) -> list[float]:
        cells = (row[place] if delimiter == "," else row[place].replace(",", ".") for row in rows)
        try:
            return [float(cell.strip() or "nan") for cell in cells]
        except ValueError as error:
            raise InputError(f"the column {header[place]!r}: {error!s:.120}") from None

    arrays = {field: np.array([column(place) for place in found]).T for field, found in places.items()}
    return _log(path, arrays | {"time": arrays["time"][:, 0]}, unused, robot)


def _places(header: list[str], robot: Robot) -> tuple[dict[str, list[int]], list[str]]:
    """For each field, its columns in the order of the joints; and the names of the other columns."""
    slots = {joint.name.lower().removesuffix("_joint"): joint.slot for joint in robot.joints}
    found: dict[str, dict[int, int]] = defaultdict(dict)
    unused = []
    for place, name in enumerate(header):
        text = re.sub(r"^(t|time|timestamp)( ?[(\[]s[)\]]|_s)?$", "time", name.lower())
        match = _FIELD_FIRST.fullmatch(text) or _JOINT_FIRST.fullmatch(text)
        joint = match["joint"].removesuffix("_joint") if match else ""
        if text in ("time", "kp", "kd"):
            field, number = text, 0
        elif match and (joint.isdecimal() or joint in slots):
            field, number = match["field"], slots[joint] if joint in slots else int(joint)
        else:
            unused += [name] * bool(name)
            continue
        if found[field].setdefault(number, place) != place:
            raise InputError(f"the columns {header[found[field][number]]!r} and {name!r} mean the same")
    for field, columns in found.items():
        if len(columns) > 1 and columns.keys() != found.get("q", columns).keys():
            raise InputError(f"the columns of {field} and of q are not for the same joints")
    return {field: [columns[key] for key in sorted(columns)] for field, columns in found.items()}, unused


def _require_fields(fields: set[str], kind: str) -> None:
    if missing := [name for name in _NEEDED if name not in fields]:
        example = ", in a header such as time,q_0,q_1,...,q_target_0,..." * (kind == "columns")
        raise InputError(f"it has no {kind} for {listed(missing)}. A log needs {listed(_NEEDED)}{example}")


def _log(path: Path, arrays: dict[str, Floats], unused: list[str], robot: Robot) -> Log:
    _require_fields(set(arrays), "arrays")
    time, q = arrays["time"], arrays["q"]
    if time.ndim != 1 or q.ndim != 2 or len(q) != len(time):
        raise InputError(f"q has the shape {q.shape}, and time {time.shape}. It needs a row for each time")
    slots = [joint.slot for joint in robot.joints]
    if (width := q.shape[1]) == len(slots):
        slots = list(range(width))
    elif width <= max(slots) or np.delete(q, slots, axis=1).any():  # a whole message has zeros in spare slots
        refuse_as_another_robots(robot, f"it has {width} joints, not {len(slots)}", robots_with_joints(width))
    rows = []
    for name in _COMMAND:
        values = arrays.get(name, np.zeros(()))
        try:
            if name == "q_target" and values.shape != q.shape:
                raise ValueError
            rows.append(np.broadcast_to(values, q.shape)[:, slots])
        except ValueError:
            raise InputError(
                f"{name} has the shape {values.shape}, which does not fit q's {q.shape}"
            ) from None
    notes = (f"{path}: not used: {some(unused)}.",) if unused else ()
    return Log(str(path), time, q[:, slots], time, np.stack(rows, axis=1), notes)
