"""From a TOML file and command-line overrides to a checked Scenario."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gz_unitree import names
from gz_unitree.errors import InputError
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.model import Scenario
from gz_unitree.text_files import UNDECODED, read_text

MAX_BYTES = 2**20
_MOST_MISTAKES_SHOWN = 10


def load_scenario(path: Path) -> Scenario:
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_offending_line(text, str(error))}") from error
    scenario = scenario_from(data, source=str(path), folder=path.parent)
    for key, value in (("stdin", scenario.stdin), ("model", scenario.model or "")):
        if UNDECODED in value:
            raise InputError(
                f"{path}: {key}: holds characters of an unknown code page. Save the file as UTF-8"
            )
    for number, event in enumerate(scenario.events, start=1):
        if event.at > scenario.duration:
            raise InputError(
                f"{path}: events[{number}].at: {event.at:g} s is after the end, "
                f"at duration = {scenario.duration:g}"
            )
    return scenario


def scenario_from(data: Mapping[str, Any], *, source: str, folder: Path = Path()) -> Scenario:
    """Check a scenario's keys. `source` names it in errors; `model` is relative to `folder`."""
    try:
        scenario = Scenario.model_validate(dict(data))
    except ValidationError as error:
        mistakes = [_described(details) for details in error.errors()[:_MOST_MISTAKES_SHOWN]]
        raise InputError("\n".join(f"{source}: {mistake}" for mistake in mistakes)) from None
    if scenario.model is None:
        return scenario
    model = folder / Path(scenario.model.replace("\\", "/")).expanduser()
    return scenario.model_copy(update={"model": str(model.absolute())})


def overridden(scenario: Scenario, changes: Mapping[str, Any], *, source: str = "option") -> Scenario:
    """The scenario with other values. A key is a top-level one or a condition, such as `friction`."""
    data = scenario.model_dump(exclude_none=True)
    for key, value in changes.items():
        if condition := names.find(key, Conditions.model_fields):
            data["conditions"][condition] = value
        elif top_level := names.find(key, Scenario.model_fields):
            data[top_level] = value
        else:
            raise InputError(
                f"{source}: {names.unknown('key', key, [*Conditions.model_fields, *Scenario.model_fields])}"
            )
    return scenario_from(data, source=source)


def _described(details: ErrorDetails) -> str:
    # People count events from 1.
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in details["loc"])
    if details["type"] == "value_error":
        message = details["msg"].removeprefix("Value error, ")
    elif details["type"] == "missing":
        message = "is missing"
    elif details["type"] == "model_type":
        message = f"should be a table, not {details['input']!r:.80}"
    else:
        wanted = (
            details["msg"].removeprefix("Input ").replace("Tuple", "the list").replace("valid tuple", "list")
        )
        given = "" if details["type"] == "too_long" else f", not {details['input']!r:.80}"
        message = wanted.replace(" after validation", "") + given
    return f"{key.removeprefix('.')}: {message}" if key else message


def _offending_line(text: str, message: str) -> str:
    found = re.search(r"at line (\d+)", message)
    if not found:
        return ""
    line = text.split("\n")[int(found[1]) - 1][:200]
    if re.search(r"[\u2018\u2019\u201c\u201d]", line):
        return f"\n  {line}\n  Use straight quotes."
    if re.search(r"=\s*-?\d+,\d+\s*(#|$)", line):
        return f"\n  {line}\n  Write decimals with a point."
    if re.search(r"[\u00a0\u2013\u2212\u200b\ufffd]", line.partition("#")[0]):
        return f"\n  {line!a}\n  Retype the character that is shown as an escape."
    return f"\n  {line}"
