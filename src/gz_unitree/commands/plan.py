"""From options to what will run. Every mistake in them is found here, before anything starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gz_unitree.engines.registry import ENGINES, ready_engines, why_missing
from gz_unitree.episode.job import Request
from gz_unitree.evaluate.judge import require_ready
from gz_unitree.program.environment import users_environment
from gz_unitree.program.process import require_runnable
from gz_unitree.report.build import build_report
from gz_unitree.results.report import Report, RunResult
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.reader import load_scenario, overridden
from gz_unitree.scenario.world import build_world


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    scenario_path: Path | None
    engines: tuple[str, ...]
    command: tuple[str, ...]
    folder: Path  # where the command runs
    realtime: bool = False
    allow_network: bool = False

    def report(self, runs: Sequence[RunResult]) -> Report:
        path, folder = self.scenario_path, self.folder
        return build_report(
            self.scenario, self.command, runs, realtime=self.realtime, scenario_path=path, folder=folder
        )

    def request(self, engine: str) -> Request:
        return Request(
            scenario=self.scenario,
            engine=engine,
            command=self.command,
            folder=str(self.folder),
            realtime=self.realtime,
            allow_network=self.allow_network,
        )


def make_plan(
    scenario_path: Path | None,
    command: Sequence[str],
    changes: Mapping[str, Any],
    *,
    folder: Path = Path(),
    realtime: bool = False,
    allow_network: bool = False,
) -> Plan:
    """`changes` override the scenario's keys and conditions."""
    scenario = overridden(load_scenario(scenario_path) if scenario_path else Scenario(), changes)
    build_world(scenario)  # reads the user's model
    require_ready(scenario)
    require_runnable(command, folder, users_environment())
    engines = ready_engines(scenario.engines, "option" if "engines" in changes else str(scenario_path))
    scenario = scenario.model_copy(update={"engines": engines})
    engines = engines or tuple(engine for engine in ENGINES if not why_missing(engine))
    return Plan(scenario, scenario_path, engines, tuple(command), folder.absolute(), realtime, allow_network)
