"""A scenario's values, written as TOML."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def toml_value(value: Any) -> str:
    """On one line, as `--set` takes it."""
    return tomlkit.item([0, value])[1].as_string()  # type: ignore[no-any-return]


def toml_lines(scenario: Mapping[str, Any]) -> str:
    """A whole scenario file, without the keys that are empty."""
    return tomlkit.dumps(_filled(dict(scenario)))


def _filled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items() if item not in ([], "")}
    return list(map(_filled, value)) if isinstance(value, list) else value
