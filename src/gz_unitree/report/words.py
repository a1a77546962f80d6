"""Small helpers for the sentences of a report."""

from collections.abc import Iterable

from gz_unitree.report.model import Margin, Rate, RunResult, Setting

UNITS = {"payload": " kg", "latency": " s", "push": " N"}


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it starts with a name, such as an engine's."""
    text = text.strip()
    first = text.partition(" ")[0]
    if first.isalpha() and first != "mujoco":
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else f"{text}."


def clause(text: str) -> str:
    """A sentence, to stand inside another."""
    text = text.removesuffix(".")
    return text[0].lower() + text[1:] if text.partition(" ")[0].istitle() and text[:6] != "Gazebo" else text


def listed(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def setting_text(name: str, value: Setting) -> str:
    return f"{value:g}{UNITS.get(name, '')}" if isinstance(value, float) else str(value)


def run_name(run: RunResult, axes: Iterable[str] = ()) -> str:
    """The engine, and where the run stands in a sweep."""
    return ", ".join([run.engine, *(f"{name} {setting_text(name, run.setting(name))}" for name in axes)])


def rate_text(rate: Rate) -> str:
    if not rate.judged:
        return "no run judged"
    return f"{rate.passed}/{rate.judged} ({rate.low:.0%} to {rate.high:.0%})"


def margin_text(margin: Margin) -> str:
    parts = [
        f"{word} at {setting_text(margin.condition, value)}"
        for word, value in (("passes", margin.passes_at), ("fails", margin.fails_at))
        if value is not None
    ]
    if not margin.complete:
        parts.append("then a run broke" if parts else "a run broke")
    elif margin.passes_at is None:
        parts.append("the scenario's own value")
    elif margin.fails_at is None:
        parts.append("the end of the search")
    return ", ".join(parts)
