"""Where the engines disagree on a scenario, restarts them along one run to find where that begins."""

from collections.abc import Sequence
from pathlib import Path

from gz_unitree.commands.executor import Executor
from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.episode.restarts import restarted
from gz_unitree.evaluate.agreement import agreement
from gz_unitree.explain.parting.moments import restarts_along
from gz_unitree.explain.parting.replay import Replay
from gz_unitree.explain.parting.words import parting_of
from gz_unitree.results.folder import TRAJECTORY_FILE
from gz_unitree.results.report import RunResult
from gz_unitree.results.trajectory import load_trajectory
from gz_unitree.scenario.model import Scenario
from gz_unitree.system.supervisor import Cancelled


def with_partings(
    scenario: Scenario, runs: Sequence[RunResult], root: Path, executor: Executor
) -> list[RunResult]:
    """`runs` are those of one scenario, stored under `root`. No verdict changes, whatever goes wrong here."""
    if not (sides := _sides(scenario, runs)):
        return list(runs)
    reference, others = sides

    def explained(run: RunResult) -> RunResult:
        try:
            along = load_trajectory(root / reference.folder / TRAJECTORY_FILE)
            if not (restarts := restarts_along(along, run.metrics.fell_at or run.sim_seconds)):
                return run
            world, each = along.episode.world, list(restarts.values())
            ours, theirs = (
                Replay(engine, along, restarted(engine, world, each, executor.cancel))
                for engine in (reference.engine, run.engine)
            )
        except Cancelled:
            return run
        except (GzUnitreeError, OSError) as error:
            note = f"Where it parts from {reference.engine} could not be found: {error}."
            return run.model_copy(update={"notes": (*run.notes, note)})
        return run.model_copy(update={"parting": parting_of(world, list(restarts), ours, theirs)})

    found = {run.engine: run for run in executor.map(explained, others)}
    return [found.get(run.engine, run) for run in runs]


def _sides(scenario: Scenario, runs: Sequence[RunResult]) -> tuple[RunResult, list[RunResult]] | None:
    """The run to follow, and those to hold against it. A run that passed has no tumble to mislead."""
    passed = sorted((run for run in runs if run.passed), key=lambda run: run.engine != scenario.trained_in)
    if passed and (failed := [run for run in runs if run.verdict == "fail"]):
        return passed[0], failed
    if scenario.checks.engines_agree and (compared := agreement(passed)) and compared.differences:
        values = compared.differences[0].values
        return passed[0], [max(passed, key=lambda run: abs(values[run.engine] - values[passed[0].engine]))]
    return None
