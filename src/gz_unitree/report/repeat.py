"""The shell command that repeats a run."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from gz_unitree.core.errors import InputError
from gz_unitree.report.toml_text import toml_value
from gz_unitree.results.report import RunResult
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.reader import load_scenario
from gz_unitree.scenario.sweep import with_argument

_OWN_OPTION = ("engines", "seed", "conditions", "sweep")


class Repeater:
    """Spells out whatever a run had that the scenario's file does not say."""

    def __init__(self, scenario: Scenario, path: Path | None, command: Sequence[str], realtime: bool) -> None:
        path = path if path and path.is_file() else None  # a pipe cannot be read twice
        try:
            self._written = load_scenario(path) if path else Scenario()
        except InputError:
            self._written, path = Scenario(), None
        written = self._written.model_dump(exclude_none=True)
        self._head = ["gz-unitree", "run", *([str(path)] if path else [])]
        self._changes = {
            key: value
            for key, value in scenario.model_dump(exclude_none=True).items()
            if key not in _OWN_OPTION and value != written.get(key)
        }
        self._tail = ["--realtime", "--"] if realtime else ["--"]
        self._command = command

    def applied(self, run: RunResult) -> RunResult:
        written = self._written.conditions.model_dump()
        changes = self._changes | {
            key: value for key, value in run.conditions.items() if value != written[key]
        }
        words = [*self._head, "--engine", run.engine]
        if run.seed != self._written.seed:
            words += ["--seed", str(run.seed)]
        for key, value in changes.items():
            words += ["--set", f"{key}={toml_value(value)}"]
        words += [*self._tail, *with_argument(self._command, run.argument)]
        return run.model_copy(update={"repeat": shlex.join(words)})


def debug_command(run: RunResult) -> str:
    """For a failure in lockstep: the command that stops just before things went wrong."""
    words = shlex.split(run.repeat)
    if run.verdict != "fail" or "--" not in words or words[words.index("--") - 1] == "--realtime":
        return ""
    option = ["--debug"] if run.debug_at is None else ["--debug-at", f"{run.debug_at:g}"]
    return shlex.join([*words[: words.index("--")], *option, *words[words.index("--") :]])
