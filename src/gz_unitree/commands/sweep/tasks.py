"""The runs that a sweep consists of, in an order that is the same on every machine."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.results.report import Setting
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.sweep import MAX_RUNS, Sweep

HALVINGS = 6  # of a margin's range, after a run at each of its ends

Shard = tuple[int, int]


@dataclass(frozen=True)
class Point:
    """One run."""

    engine: str
    settings: Mapping[str, Setting]
    prefix: str = ""

    @property
    def folder(self) -> str:
        # No colon, which GitHub's artefacts and Windows refuse.
        words = (f"{name}-{str(value).removesuffix('.0')}" for name, value in self.settings.items())
        return f"runs/{self.prefix}{'_'.join([self.engine, *words])}".replace(":", "-")

    def scenario(self, base: Scenario) -> Scenario:
        conditions = {name: value for name, value in self.settings.items() if name != "seed"}
        return base.model_copy(
            update={
                "seed": self.settings.get("seed", base.seed),
                "conditions": base.conditions.model_copy(update=conditions),
                "sweep": Sweep(),
            }
        )


@dataclass(frozen=True)
class Search:
    """For one margin, from the scenario's own value to the far end."""

    engine: str
    condition: str
    near: float
    far: float

    def point(self, value: float) -> Point:
        return Point(self.engine, {self.condition: value}, prefix="margin_")


def parse_shard(text: str) -> Shard:
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"--shard: {text!r} is no shard. Write I/N with I from 1 to N, such as 2/4")
    return int(found[1]), int(found[2])


def pinned(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """A key that an option sets is not swept: `--seed 3` means that seed."""
    keys = [*overrides, *overrides.get("conditions", ())]
    fixed = {axis: () for key in keys if (axis := names.find(key, scenario.sweep.axes))}
    return scenario.model_copy(update={"sweep": scenario.sweep.model_copy(update=fixed)})


def tasks_of(scenario: Scenario, engines: Sequence[str], shard: Shard | None = None) -> list[Point | Search]:
    """The searches come first: each is a chain of runs, which would otherwise hold up the end."""
    axes, margins = scenario.sweep.axes, scenario.sweep.margins.model_dump(exclude_none=True)
    if not axes and not margins and len(engines) < 2:
        raise InputError(
            "sweep: there is nothing to sweep. Add a [sweep] table, such as friction = [0.4, 0.7, 1]"
        )
    for condition, far in margins.items():
        if far == getattr(scenario.conditions, condition):
            raise InputError(
                f"sweep.margins.{condition}: {far:g} is the scenario's own value. Give the far end"
            )
    freed = any(event.gantry == "release" and event.after for event in scenario.events)
    if scenario.released_at is None and not freed and (margins.get("push") or "push" in axes):
        raise InputError('sweep: no push is given on the gantry. Add an event with gantry = "release"')

    searches = [
        Search(engine, condition, getattr(scenario.conditions, condition), far)
        for engine in engines
        for condition, far in margins.items()
    ]
    points = [
        Point(engine, dict(zip(axes, values, strict=True)))
        for engine in engines
        for values in itertools.product(*axes.values())
    ]
    tasks: list[Point | Search] = [*searches, *points]
    if (runs := most_runs(tasks)) > MAX_RUNS:
        raise InputError(
            f"sweep: {runs} runs in {len(engines)} engines are more than the limit of {MAX_RUNS}"
        )
    if shard is None:
        return tasks
    if shard[1] > len(tasks):
        raise InputError(f"--shard: this sweep can be cut into {len(tasks)} shards at most, not {shard[1]}")
    return tasks[shard[0] - 1 :: shard[1]]


def most_runs(tasks: Sequence[Point | Search]) -> int:
    return sum(1 if isinstance(task, Point) else HALVINGS + 2 for task in tasks)
