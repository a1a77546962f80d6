"""Matching of the names that people type against the valid ones."""

import difflib
from collections.abc import Iterable


def _folded(name: str) -> str:
    return name.strip().casefold().replace("-", "_").replace(" ", "_")


def find(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` spells, whatever its case and its dashes."""
    return next((choice for choice in choices if _folded(choice) == _folded(name)), None)


def unknown(kind: str, name: str, choices: Iterable[str]) -> str:
    """The sentence for a name that is none of the choices."""
    by_folded = {_folded(choice): choice for choice in choices}
    close = difflib.get_close_matches(_folded(name), by_folded, n=1)
    suggestion = f" Did you mean {by_folded[close[0]]!r}?" if close else ""
    return f"unknown {kind} {name!r}.{suggestion} Valid choices: {', '.join(by_folded.values())}"


def choose(kind: str, name: str, choices: Iterable[str]) -> str:
    """Like `find`, but raises ValueError with the valid choices."""
    valid = list(choices)
    found = find(name, valid)
    if found is None:
        raise ValueError(unknown(kind, name, valid))
    return found
