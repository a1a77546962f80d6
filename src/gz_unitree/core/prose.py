"""Small helpers for the sentences that users read."""

from collections.abc import Iterable


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it starts with a name, such as an engine's."""
    text = text.strip()
    first = text.partition(" ")[0]
    if first.isalpha() and first not in ("mujoco", "physx"):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else f"{text}."


def clause(text: str) -> str:
    """A sentence, to stand inside another."""
    text = text.removesuffix(".")
    return text[0].lower() + text[1:] if text.partition(" ")[0].istitle() and text[:6] != "Gazebo" else text


def listed(names: Iterable[str]) -> str:
    *most, last = [*names] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def some(names: Iterable[str], most: int = 6) -> str:
    """A list that does not grow past `most` names."""
    every = list(names)
    return listed(every) if len(every) <= most else f"{', '.join(every[:3])} and {len(every) - 3} more"


def quoted(text: str, most: int = 200) -> str:
    """A line of the program's, to stand inside a sentence of ours."""
    return f'"{text if len(text) <= most else text[: most - 1] + "…"}"'
