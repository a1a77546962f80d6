"""From options to what will run. Every mistake in them is found here, before anything starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gz_unitree.commands.own_checks.asking import require_functions
from gz_unitree.core.errors import InputError
from gz_unitree.engines.registry import default_engines, proper_name, ready_engines, why_missing
from gz_unitree.episode.job import Debugging, Request
from gz_unitree.evaluate.judge import require_ready
from gz_unitree.program.environment import users_environment
from gz_unitree.program.process import require_runnable
from gz_unitree.reference.clips import reference_frames
from gz_unitree.report.build import build_report
from gz_unitree.report.suite import suite_report
from gz_unitree.results.report import Report, RunResult
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.reader import load_scenario, overridden
from gz_unitree.scenario.suite import scenario_files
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
    in_suite: bool = False
    debugging: Debugging | None = None
    label: str = ""  # for a scenario that has no file of its own

    @property
    def name(self) -> str:
        return self.label or (self.scenario_path.stem if self.scenario_path else "")

    @property
    def left_out(self) -> list[str]:
        """The engines that would have run too, were they installed."""
        wanted = self.scenario.engines or default_engines(self.scenario.trained_in)
        return [engine for engine in wanted if engine not in self.engines]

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
            scenario_name=self.name,
            realtime=self.realtime,
            allow_network=self.allow_network,
            debugging=self.debugging,
        )


def make_plans(
    paths: Sequence[Path], command: Sequence[str], changes: Mapping[str, Any], **options: Any
) -> list[Plan]:
    """One for each scenario, of which a folder may hold several. Without a path, that of the defaults."""
    files: Sequence[Path | None] = scenario_files(paths) if paths else [None]
    plans = [make_plan(path, command, changes, **options) for path in files]
    return [replace(plan, in_suite=len(plans) > 1) for plan in plans]


def report_of(parts: Mapping[str, Report]) -> Report:
    """From the report of each plan, by its name."""
    return suite_report(parts) if len(parts) > 1 else next(iter(parts.values()))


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
    try:
        reference_frames(scenario, build_world(scenario).robot)  # they read the user's files
        require_ready(scenario)
        require_functions(scenario, folder, allow_network=allow_network)
    except InputError as error:
        raise InputError(f"{scenario_path}: {error}" if scenario_path else str(error)) from None
    require_runnable(command, folder, users_environment())
    engines = ready_engines(scenario.engines, "option" if "engines" in changes else str(scenario_path))
    if (trained_in := scenario.trained_in) is not None:
        source = "option" if "trained_in" in changes else scenario_path
        trained_in = proper_name(trained_in, f"{source}: trained_in")
    scenario = scenario.model_copy(update={"engines": engines, "trained_in": trained_in})
    engines = engines or tuple(engine for engine in default_engines(trained_in) if not why_missing(engine))
    return Plan(scenario, scenario_path, engines, tuple(command), folder.absolute(), realtime, allow_network)
