"""A scenario's values, written as TOML."""

import json
from collections.abc import Mapping
from typing import Any


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_lines(scenario: Mapping[str, Any]) -> str:
    """A whole scenario file, without the keys that are empty."""

    def keys(table: Mapping[str, Any]) -> list[str]:
        return [f"{key} = {toml_value(value)}" for key, value in table.items() if value not in ([], {}, "")]

    tables = {key: value for key, value in scenario.items() if isinstance(value, dict)}
    lines = keys({key: value for key, value in scenario.items() if key not in tables and key != "events"})
    for event in scenario.get("events", ()):
        lines += ["", "[[events]]", *keys(event)]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *keys(table)]
    return "\n".join(lines)
