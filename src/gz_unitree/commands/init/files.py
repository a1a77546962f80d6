"""Fills in the templates and writes those files that do not exist yet."""

import errno
import itertools
import os
import shlex
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from string import Template

from gz_unitree.commands.init.learn import BETTER_DEFAULTS, LearnedScenario
from gz_unitree.commands.init.origin import installed_origin, parse_origin
from gz_unitree.commands.init.scenario_text import comment, key_lines, scenario_text
from gz_unitree.commands.init.skills import Skill
from gz_unitree.commands.init.workflow import WORKFLOW, workflow_for
from gz_unitree.core.errors import InputError
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.reader import scenario_from

SCENARIO = "gz-unitree.toml"
_SKILLS, _STARTUP = "gz-unitree-skills", "_start-up.toml"
_SOME_COMMAND = ("python3", "deploy.py", "lo")


def write_starter(
    folder: Path,
    robot: str | None,
    command: Sequence[str],
    repository: str | None,
    learn: Callable[[str | None], LearnedScenario] | None = None,
) -> Iterator[str]:
    """The scenario goes into `folder`, the workflow to the top of its repository. Yields messages."""
    robot = robot and scenario_from({"robot": robot}, source="option").robot
    origin = parse_origin(repository) if repository else installed_origin()
    top = next((above for above in (folder, *folder.parents) if (above / ".git").exists()), folder)
    typed = shlex.join(command or _SOME_COMMAND)

    learned = LearnedScenario({"robot": robot or Scenario().robot, **BETTER_DEFAULTS})
    kept = os.path.lexists(folder / SCENARIO)
    if learn and command and not kept:
        learned = learn(robot)
        yield from _told(learned)
    suite = [SCENARIO, *([_unused(folder, _SKILLS, "")] if learned.skills else [])]
    if learned.main:
        yield from _write_learned(folder, learned, learned.main, suite[-1])
    else:
        known = {key: value for key, value in learned.keys.items() if key != "state_rate"} | {
            "duration": 10.0
        }
        why = "".join(map(comment, learned.remarks))
        yield _write(folder / SCENARIO, _filled("scenario.toml", why=why, keys=key_lines(known)))
    workflow, remarks = workflow_for(folder, top, command or _SOME_COMMAND, origin, suite)
    is_new = not os.path.lexists(top / WORKFLOW)
    if workflow:
        yield _write(top / WORKFLOW, workflow)
    if is_new:
        yield from remarks
    if is_new and not command:
        yield "In the workflow, set `command` to your deploy program."
    if learn and command and not learned.main:
        yield f"{'No trial was made. ' * kept}To learn the program afresh, delete {SCENARIO} and repeat this."
    first = (
        "Try it"
        if learned.main or kept
        else "The scenario is a guess. Fit its events to your program, then try it"
    )
    yield f"{first}: gz-unitree run {' '.join(suite)} -- {typed}"


def _told(learned: LearnedScenario) -> Iterator[str]:
    if not learned.main:
        yield from (*learned.remarks, *learned.findings)
        return
    yield from (*learned.findings, *learned.main.findings, *learned.main.remarks, *learned.remarks)
    for name, skill in learned.skills.items():
        yield from (f"{name}: {text}" for text in (*skill.findings, *skill.remarks))


def _unused(folder: Path, stem: str, suffix: str) -> str:
    """What an earlier `init` has left belongs to another scenario."""
    names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


def _write_learned(folder: Path, learned: LearnedScenario, main: Skill, skills: str) -> Iterator[str]:
    """The main scenario comes last, as a second `init` goes by that one."""
    keys, startup = learned.keys, learned.startup
    if learned.skills:
        yield _write(folder / skills / _STARTUP, scenario_text(keys, startup, []))
        keys, startup = {"extends": f"{skills}/{_STARTUP}"}, []
    files = [(folder / skills / f"{name}.toml", skill) for name, skill in learned.skills.items()]
    for path, skill in (*files, (folder / SCENARIO, main)):
        own = keys if skill is main else {"extends": _STARTUP}
        if skill.clip:
            own = own | {"reference": _unused(path.parent, path.stem, ".npz")}
            yield _write(path.with_name(own["reference"]), skill.clip)
        yield _write(path, scenario_text(own, startup, learned.remarks if skill is main else [], skill))


def _filled(template: str, **values: str) -> str:
    return Template(Path(__file__).with_name(template).read_text(encoding="utf-8")).substitute(values)


def _write(path: Path, text: str | bytes) -> str:
    shown = os.path.relpath(path)
    if os.path.lexists(path):
        return f"Kept {shown}, which exists already."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb", buffering=0) as file:
            try:
                if file.write(data := os.fsencode(text)) < len(data):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            except OSError:
                path.unlink()  # or the next attempt would keep an empty file
                raise
    except OSError as error:
        raise InputError(f"{shown}: cannot be written: {error.strerror}") from error
    return f"Wrote {shown}."
