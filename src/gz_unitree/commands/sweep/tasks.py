"""The runs that a sweep consists of, in an order that is the same on every machine."""

import glob
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gz_unitree.commands.plan import Plan
from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.episode.job import Request
from gz_unitree.results.folder import file_word
from gz_unitree.results.report import Setting
from gz_unitree.scenario.sweep import MAX_RUNS, PLACEHOLDER, Sweep, with_argument

HALVINGS = 6  # of a margin's range, after a run at each of its ends

Shard = tuple[int, int]
T = TypeVar("T")


@dataclass(frozen=True)
class Point:
    """One run."""

    plan: Plan
    engine: str
    settings: Mapping[str, Setting]
    prefix: str = ""

    @property
    def folder(self) -> str:
        words = [file_word(self.plan.name)] if self.plan.in_suite else []
        words.append(self.prefix + self.engine)
        for name, value in self.settings.items():
            # No colon, which GitHub's artefacts and Windows refuse.
            text = file_word(str(value)) if name == "argument" else str(value).removesuffix(".0")
            words.append(f"{name}-{text.replace(':', '-')}")
        return f"runs/{'_'.join(words)}"

    def request(self) -> Request:
        conditions, base = dict(self.settings), self.plan.scenario
        seed, argument = conditions.pop("seed", base.seed), str(conditions.pop("argument", ""))
        request = self.plan.request(self.engine).with_keys(
            seed=seed, conditions=base.conditions.model_copy(update=conditions), sweep=Sweep()
        )
        return request.model_copy(
            update={"argument": argument, "command": with_argument(request.command, argument)}
        )


@dataclass(frozen=True)
class Search:
    """For one margin, from the scenario's own value to the far end."""

    plan: Plan
    engine: str
    condition: str
    near: float
    far: float

    def point(self, value: float) -> Point:
        return Point(stopping_early(self.plan), self.engine, {self.condition: value}, prefix="margin_")


def stopping_early(plan: Plan) -> Plan:
    """A search needs only each run's verdict."""
    stops = plan.scenario.stop_early is not False
    return replace(plan, scenario=plan.scenario.model_copy(update={"stop_early": stops}))


def parse_shard(text: str) -> Shard:
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard: {text!r} is no shard. Write I/N with I from 1 to N, such as 2/4")
    return int(found[1]), int(found[2])


def prepared(plan: Plan, overrides: Mapping[str, Any]) -> Plan:
    """A key that an option sets is not swept: `--seed 3` means that seed. Patterns become their files."""
    sweep, keys = plan.scenario.sweep, [*overrides, *overrides.get("conditions", ())]
    fixed: dict[str, tuple[str, ...]] = {axis: () for key in keys if (axis := names.find(key, sweep.axes))}
    arguments = []
    for word in sweep.argument:
        found = sorted(glob.glob(word, root_dir=plan.folder), key=_in_natural_order)  # noqa: PTH207
        if not found and "*" in word:
            raise InputError(f"sweep.argument: no file matches {word!r} in {plan.folder}")
        arguments += found or [word]
    if arguments and not any(PLACEHOLDER in word for word in plan.command):
        raise InputError(f"sweep.argument: the command has no {PLACEHOLDER} for it to replace")
    sweep = sweep.model_copy(update=fixed | {"argument": tuple(dict.fromkeys(arguments))})
    return replace(plan, scenario=plan.scenario.model_copy(update={"sweep": sweep}))


def _in_natural_order(name: str) -> str:
    """So that model_500 comes before model_1000."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def tasks_of(plans: Sequence[Plan], shard: Shard | None = None) -> list[Point | Search]:
    """The searches come first: each is a chain of runs, which would otherwise hold up the end."""
    tasks = sorted(
        (task for plan in plans for task in _tasks(plan)), key=lambda task: isinstance(task, Point)
    )
    if (runs := most_runs(tasks)) > MAX_RUNS:
        raise InputError(f"sweep: {runs} runs in all engines are more than the limit of {MAX_RUNS}")
    return in_shard(tasks, shard, "sweep")


def in_shard(tasks: list[T], shard: Shard | None, command: str) -> list[T]:
    if shard is None:
        return tasks
    if shard[1] > len(tasks):
        raise InputError(
            f"--shard: this {command} can be cut into {len(tasks)} shards at most, not {shard[1]}"
        )
    return tasks[shard[0] - 1 :: shard[1]]


def _tasks(plan: Plan) -> list[Point | Search]:
    scenario, engines = plan.scenario, plan.engines
    axes, margins = scenario.sweep.axes, scenario.sweep.margins.model_dump(exclude_none=True)
    if not axes and not margins and len(engines) < 2 and not plan.in_suite:
        raise InputError(
            "sweep: there is nothing to sweep. Add a [sweep] table, such as friction = [0.4, 0.7, 1]"
        )
    if margins and "argument" in axes:
        raise InputError(
            "sweep.margins: a margin is that of one program, so it does not go with sweep.argument"
        )
    if (count := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"sweep: {count} runs are more than the limit of {MAX_RUNS}")
    for condition, far in margins.items():
        if far == getattr(scenario.conditions, condition):
            raise InputError(
                f"sweep.margins.{condition}: {far:g} is the scenario's own value. Give the far end"
            )
    freed = any(event.gantry == "release" and event.after for event in scenario.events)
    if scenario.released_at is None and not freed and (margins.get("push") or "push" in axes):
        raise InputError('sweep: no push is given on the gantry. Add an event with gantry = "release"')

    searches = [
        Search(plan, engine, condition, getattr(scenario.conditions, condition), far)
        for engine in engines
        for condition, far in margins.items()
    ]
    points = [
        Point(plan, engine, dict(zip(axes, values, strict=True)))
        for engine in engines
        for values in itertools.product(*axes.values())
    ]
    return [*searches, *points]


def most_runs(tasks: Sequence[Point | Search]) -> int:
    return sum(1 if isinstance(task, Point) else HALVINGS + 2 for task in tasks)
