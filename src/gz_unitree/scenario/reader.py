"""From a TOML file and command-line overrides to a checked Scenario."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.core.text_files import UNDECODED, read_text
from gz_unitree.scenario.checks import Checks
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.fields import PART, Table
from gz_unitree.scenario.model import Scenario

MAX_BYTES = 2**20
_MOST_MISTAKES_SHOWN, _MOST_BASES = 10, 50
_Table = TypeVar("_Table", bound=Table)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_offending_line(text, str(error))}") from error


def checked(table: type[_Table], data: Mapping[str, Any], *, source: str, whole: bool = True) -> _Table:
    """`source` names the data in errors. Unless it is `whole`, its keys need not fit each other."""
    try:
        return table.model_validate(dict(data), context=None if whole else PART)
    except ValidationError as error:
        mistakes = [_described(details) for details in error.errors()[:_MOST_MISTAKES_SHOWN]]
        raise InputError("\n".join(f"{source}: {mistake}" for mistake in mistakes)) from None


def load_scenario(path: Path) -> Scenario:
    scenario = scenario_from(_with_its_bases(path, ()), source=str(path))
    spoken = [("events", f"{event.after}{event.type}{event.key}") for event in scenario.events]
    for key, value in (("stdin", scenario.stdin), *scenario.files.items(), *spoken):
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


def _with_its_bases(path: Path, extenders: tuple[Path, ...]) -> dict[str, Any]:
    """Each file is checked by itself first, so that a mistake is named where it stands."""
    own = checked(Scenario, read_toml(path), source=str(path), whole=False)
    data = _with_absolute_files(own, path.parent).model_dump(exclude_unset=True)
    if own.extends is None:
        return data
    base, chain = _path(own.extends, path.parent), (*extenders, path)
    if not os.path.isfile(base):  # noqa: PTH113  (it does not raise for a name that is too long)
        raise InputError(f"{path}: extends: {base} is no file")
    if any(base.samefile(each) for each in chain):
        raise InputError(f"{path}: extends: goes in a circle: {' extends '.join(map(str, (*chain, base)))}")
    if len(chain) > _MOST_BASES:
        raise InputError(f"{chain[0]}: extends: leads through more than {_MOST_BASES} files")
    inherited = _with_its_bases(base, chain)
    return {**_merged(inherited, data), "events": (*inherited.get("events", ()), *data.get("events", ()))}


def _path(name: str, folder: Path) -> Path:
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111  (it leaves an unknown ~user)


def _with_absolute_files(scenario: Scenario, folder: Path) -> Scenario:
    return scenario.with_files(
        {key: str(_path(name, folder).absolute()) for key, name in scenario.files.items()}
    )


def scenario_from(data: Mapping[str, Any], *, source: str, folder: Path = Path()) -> Scenario:
    """Check a scenario's keys. `source` names it in errors; its files are relative to `folder`."""
    scenario = checked(Scenario, data, source=source)
    if scenario.extends is not None:
        raise InputError(f"{source}: extends: can only stand in a scenario's file")
    return _with_absolute_files(scenario, folder)


def overridden(scenario: Scenario, changes: Mapping[str, Any], *, source: str = "option") -> Scenario:
    """The scenario with other values. Tables are merged. See `as_tables` for the keys."""
    data = scenario.model_dump(exclude_none=True)
    return scenario_from(_merged(data, as_tables(changes.items(), source=source)), source=source)


def as_tables(changes: Iterable[tuple[str, Any]], *, source: str = "option") -> dict[str, Any]:
    """A key is a top-level one, a dotted one such as `checks.max_tilt`, or a condition such as `friction`."""
    tables: dict[str, Any] = {}
    for key, value in changes:
        first, *inner = key.split(".")
        if names.find(first, Conditions.model_fields):
            first, inner = "conditions", [first, *inner]
        elif not names.find(first, Scenario.model_fields):
            checks = [f"checks.{name}" for name in Checks.model_fields]
            if meant := names.find(f"checks.{first}", checks):
                raise InputError(f"{source}: unknown key {key!r}. Did you mean {meant!r}?")
            known = [*Conditions.model_fields, *Scenario.model_fields]
            raise InputError(f"{source}: {names.unknown('key', first, known)}")
        for name in reversed(inner):
            value = {name: value}
        tables = _merged(tables, {names.find(first, Scenario.model_fields): value})
    return tables


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    spelled = {names.find(str(key), old) or key: value for key, value in new.items()}
    return {**old, **{key: _merged(old.get(key), value) for key, value in spelled.items()}}


def _described(details: ErrorDetails) -> str:
    # People count events from 1.
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in details["loc"])
    if details["type"] == "value_error":
        message = details["msg"].removeprefix("Value error, ")
    elif details["type"] == "missing":
        message = "is missing"
    elif details["type"] in ("model_type", "dict_type"):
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
