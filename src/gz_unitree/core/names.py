"""Matching of the names that people type against the valid ones."""

import difflib
from collections.abc import Iterable
from functools import lru_cache

# What other gamepads call the buttons of Unitree's remote.
_GAMEPAD = {"lb": "l1", "rb": "r1", "lt": "l2", "rt": "r2", "zl": "l2", "zr": "r2", "back": "select"}
_GAMEPAD |= {f"dpad_{way}": way for way in ("up", "down", "left", "right")}


@lru_cache(maxsize=1024)  # a scenario folds each known key for each key that it has
def _folded(name: str) -> str:
    return name.strip().casefold().replace("-", "_").replace(" ", "_")


def find(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` spells, whatever its case and its dashes."""
    return next((choice for choice in choices if _folded(choice) == _folded(name)), None)


def meant(name: str, choices: Iterable[str]) -> str | None:
    """The choice that `name` spells with other separators, or that other gamepads call so."""
    spelled = _GAMEPAD.get(_folded(name), _folded(name)).replace("_", "")
    return next((choice for choice in choices if _folded(choice).replace("_", "") == spelled), None)


def unknown(kind: str, name: str, choices: Iterable[str]) -> str:
    """The sentence for a name that is none of the choices."""
    by_folded = {_folded(choice): choice for choice in choices}
    guess = meant(name, by_folded.values())
    if not guess and kind != "robot" and len(name) > 2:  # among those, another letter makes another thing
        guess = next(map(by_folded.get, difflib.get_close_matches(_folded(name), by_folded, n=1)), None)
    suggestion = f" Did you mean {guess!r}?" if guess else ""
    return f"unknown {kind} {name!r}.{suggestion} Valid choices: {', '.join(by_folded.values())}"


def choose(kind: str, name: str, choices: Iterable[str]) -> str:
    """Like `find`, but raises ValueError with the valid choices."""
    valid = list(choices)
    found = find(name, valid)
    if found is None:
        raise ValueError(unknown(kind, name, valid))
    return found
