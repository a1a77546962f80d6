"""Which run of one result stands against which run of another, and whether they had the same task."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError

from gz_unitree.results.report import Report, RunResult
from gz_unitree.scenario.conditions import Conditions
from gz_unitree.scenario.model import Scenario

MIN_SEEDS = 5  # fewer say too little about the spread for an interval to be of use
# A change of these leaves the robot's task as it was, so the metrics still compare.
NO_PART_OF_THE_TASK = {
    *("checks", "own_checks", "tolerance", "preflight", "engines", "trained_in", "sweep", "model", "motors"),
    *("gazebo_rotors", "gamepad", "date", "connect_timeout", "hang_timeout", "exit_codes"),
}
_OF_EACH_PAIR = ("seed", "conditions")  # in a sweep, runs are paired by these

Pair = tuple[RunResult, RunResult]


@dataclass(frozen=True)
class Group:
    """The pairs of one scenario in one engine. Neither run of a pair broke."""

    name: str  # of the scenario; empty unless one of the results is a suite
    where: str
    pairs: list[Pair]
    scenario: dict[str, Any]  # the new result's
    altered: list[str]  # the keys in which the base's scenario differs

    @property
    def same_task(self) -> bool:
        return NO_PART_OF_THE_TASK.issuperset(self.altered)

    @property
    def identical(self) -> bool:
        return all(a.fingerprint == b.fingerprint for a, b in self.pairs)

    @property
    def comparable(self) -> bool:
        return self.same_task or self.identical

    @property
    def enough_seeds(self) -> bool:
        return len(by_seed(self.pairs)) >= MIN_SEEDS


class Pairing:
    def __init__(self, base: Report, new: Report) -> None:
        self.base, self.new = base, new
        self._suite = any(len(each.scenarios) > 1 or each.preflight for each in (base, new))
        self._swept = bool(base.sweep or new.sweep)
        # A base with one checkpoint stands against each of the new ones.
        self._by_argument, self._names_argument = (len(arguments(each)) > 1 for each in (base, new))
        self._conditions = Conditions().model_dump()
        before = {self.case(base, run): run for run in base.runs}
        self.matched = [(before[case], run) for run in new.runs if (case := self.case(new, run)) in before]
        places: dict[str, list[Pair]] = {}
        for pair in self.matched:
            if "error" not in (pair[0].verdict, pair[1].verdict):
                places.setdefault(self.where(pair[1]), []).append(pair)
        self.groups = [self._group(where, pairs) for where, pairs in places.items()]

    def place(self, report: Report, run: RunResult) -> tuple[str, str, str]:
        """The scenario, the argument and the engine, as far as they tell runs apart."""
        name = run.scenario_name or PurePath(report.scenario_path or "").stem  # of an earlier release
        return name if self._suite else "", run.argument if self._by_argument else "", run.engine

    def case(self, report: Report, run: RunResult) -> Hashable:
        """What a run shares with its counterpart. An earlier release lacks conditions that were then off."""
        conditions = [item for item in sorted(run.conditions.items()) if item not in self._conditions.items()]
        return self.place(report, run), (run.seed, *conditions) if self._swept else ()

    def where(self, run: RunResult) -> str:
        """Of a run of the new result."""
        argument = run.argument if self._names_argument else ""
        return ", ".join(filter(None, [self.place(self.new, run)[0], argument, run.engine]))

    def altered(self, pair: Pair) -> list[str]:
        stored = [self.base.scenario_of(pair[0]), self.new.scenario_of(pair[1])]
        try:  # reading them fills in the keys that an earlier release lacked
            old, new = (portable(Scenario.model_validate(each).model_dump(mode="json")) for each in stored)
        except ValidationError:  # one is of a later release, whose defaults are unknown here
            old, new = map(portable, stored)
        keys = [name for name, value in new.items() if old.get(name, value) != value]
        return keys if self.base.realtime == self.new.realtime else [*keys, "--realtime"]

    def _group(self, where: str, pairs: list[Pair]) -> Group:
        run = pairs[0][1]
        altered = [key for key in self.altered(pairs[0]) if not self._swept or key not in _OF_EACH_PAIR]
        return Group(self.place(self.new, run)[0], where, pairs, self.new.scenario_of(run), altered)


def arguments(report: Report) -> list[str]:
    return list(dict.fromkeys(run.argument for run in report.runs))


def portable(scenario: dict[str, Any]) -> dict[str, Any]:
    """Without the folders of its files, which differ between machines."""
    files = [key for key in ("model", "motors") if isinstance(scenario.get(key), str)]
    changes: dict[str, Any] = {key: PurePath(scenario[key]).name for key in files}
    changes |= {
        key: _without_folder(scenario[key]) for key in ("reference", "height_field") if key in scenario
    }
    if isinstance(own := scenario.get("own_checks"), dict):
        changes["own_checks"] = {name: _without_folder(table) for name, table in own.items()}
    return scenario | changes


def _without_folder(table: Any) -> Any:
    has_file = isinstance(table, dict) and isinstance(table.get("file"), str)
    return table | {"file": PurePath(table["file"]).name} if has_file else table


def by_seed(pairs: Iterable[Pair]) -> list[list[Pair]]:
    """The independent draws. The runs of a seed share their noise, and seeds that change nothing are one."""
    seeds: dict[int, list[Pair]] = {}
    for pair in pairs:
        seeds.setdefault(pair[1].seed, []).append(pair)
    return list(
        {tuple(_outcome(run) for pair in own for run in pair): own for own in seeds.values()}.values()
    )


def _outcome(run: RunResult) -> Hashable:
    return run.fingerprint, run.verdict, run.metrics.model_dump_json(exclude={"compute_load"})
