"""Tries every hazard, and makes the checklist."""

import shlex
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from gz_unitree.commands.plan import Plan
from gz_unitree.commands.preflight import robot, stops
from gz_unitree.commands.preflight.combined import combined
from gz_unitree.commands.preflight.margins import QUANTITIES, margin
from gz_unitree.commands.preflight.trials import NotTried, Outcome, Trials
from gz_unitree.commands.sweep.campaign import Campaign
from gz_unitree.commands.sweep.resumable import Conclusion, Options, carried_out, filmed
from gz_unitree.commands.sweep.tasks import in_shard
from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import clause
from gz_unitree.report.preflight import checklist_report
from gz_unitree.report.toml_text import toml_lines
from gz_unitree.results.report import Hazard, Report, SweepResult
from gz_unitree.scenario.preflight import HAZARDS

USUAL_RUNS = 50  # in one engine, for a progress bar
# The longest first.
_TRIED_BY: dict[str, Callable[[Trials], Outcome]] = {
    "combined": combined,
    "stop_button": stops.stop_button,
    **{name: partial(margin, hazard=name) for name in QUANTITIES},
    "link_loss": stops.link_loss,
    "built_in_controller": robot.built_in_controller,
    "odometry": robot.odometry,
    "pauses": robot.pauses,
    **{name: partial(robot.load, hazard=name) for name in robot.LOADS},
}


def usual_scenario(folder: Path = Path()) -> Path:
    if not (path := folder / "gz-unitree.toml").is_file():
        raise InputError(f"there is no {path}. Name a scenario, or let `gz-unitree init` write one")
    return path


def run_preflight(plans: Sequence[Plan], out: Path, **choices: Any) -> Report:
    """`choices` are the fields of Options."""
    if len(plans) > 1:
        raise InputError(f"preflight makes its hazards from one scenario, and was given {len(plans)}")
    options, plan, scenario = Options(**choices), plans[0], plans[0].scenario
    if not scenario.starts_free and not any(event.gantry == "release" for event in scenario.events):
        raise InputError('preflight needs a robot that stands free. Add an event with gantry = "release"')
    tasks = [(engine, name) for engine in plan.engines for name in _TRIED_BY]
    tasks = in_shard(tasks, options.shard, "preflight")

    def work(campaign: Campaign) -> Conclusion:
        turn = threading.Semaphore(campaign.workers.count)
        trials = {engine: Trials(plan, engine, campaign, turn) for engine, _ in tasks}
        courses = campaign.executor.map(partial(_tried, _course), trials.values(), len(trials))
        outcomes = {(engine, "course"): course for engine, course in zip(trials, courses, strict=True)}

        def do(task: tuple[str, str]) -> Outcome:
            if outcomes[task[0], "course"].status != "passed":
                return Outcome("not tried", "The course has to pass first.")
            return _tried(_TRIED_BY[task[1]], trials[task[0]])

        outcomes |= zip(tasks, campaign.executor.map(do, tasks, len(tasks)), strict=True)
        return partial(_report, plan, out, campaign, outcomes, options.video)

    return carried_out([plan], out, options, work, USUAL_RUNS * len(tasks) // len(_TRIED_BY))


def _tried(hazard: Callable[[Trials], Outcome], trials: Trials) -> Outcome:
    try:
        return hazard(trials)
    except NotTried as error:
        return Outcome("not tried", str(error), error.shown_by)


def _course(trials: Trials) -> Outcome:
    result = (trial := trials.begin()).result
    if result.passed:
        return Outcome("passed", result.reason, trial)
    return Outcome("finding", f"Even with nothing amiss, {clause(result.reason)}.", trial)


def _report(
    plan: Plan,
    out: Path,
    campaign: Campaign,
    outcomes: dict[tuple[str, str], Outcome],
    video: bool,
    shared: dict[str, Any],
) -> Report:
    accepted = plan.scenario.preflight.accept if plan.scenario.preflight else {}
    hazards, runs = [], {}
    for (engine, name), outcome in sorted(outcomes.items(), key=lambda pair: list(HAZARDS).index(pair[0][1])):
        fields: dict[str, Any] = {"status": outcome.status, "passed": outcome.status in ("passed", "advice")}
        if outcome.status == "finding" and name in accepted and name != "course":
            fields |= {"status": "accepted", "accepted": accepted[name]}
        if trial := outcome.shown_by:
            file = f"hazards/{name if len(plan.engines) == 1 else f'{name}_{engine}'}.toml"
            text = toml_lines(
                {"robot": plan.scenario.robot} | trial.scenario.model_dump(mode="json", exclude_defaults=True)
            )
            fields |= {"run_folder": trial.result.folder, "scenario": text, "scenario_file": file}
            repeat = shlex.join(["gz-unitree", "run", str(out / file), "--", *plan.command])
            runs[trial.result.folder] = trial.result.model_copy(update={"repeat": repeat})
        margins = {"passes_at": outcome.passes_at, "fails_at": outcome.fails_at}
        hazards.append(Hazard(name=name, engine=engine, message=outcome.message, **margins, **fields))
    failures = {hazard.run_folder for hazard in hazards if not hazard.passed}
    runs |= filmed(
        campaign, [run for folder, run in runs.items() if video and folder in failures and run.sim_seconds]
    )
    sweep = SweepResult(engines=plan.engines, axes={}, planned=len(hazards), **shared)
    return checklist_report(plan.report([]).model_copy(update={"sweep": sweep}), hazards, list(runs.values()))
