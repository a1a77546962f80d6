"""Opening of a stored report."""

import json
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from gz_unitree.core.errors import InputError
from gz_unitree.core.text_files import read_text
from gz_unitree.results.report import FORMAT, Report

MAX_BYTES = 2**28


def load_report(path: str | PathLike[str]) -> Report:
    """Open a result folder, or its `report.json`."""
    file = Path(path)
    if file.is_dir():
        file /= "report.json"
    try:
        data = json.loads(read_text(file, max_bytes=MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not a report: {error}") from error
    found = data.get("format") if isinstance(data, dict) else None
    if not isinstance(found, int):
        raise InputError(f"{file}: not a report of gz-unitree: it has no format")
    if found > FORMAT:
        raise InputError(f"{file}: format {found} is newer than this release reads. Upgrade gz-unitree")
    try:
        return Report.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{file}: not a readable report: {key}: {first['msg']}") from None
