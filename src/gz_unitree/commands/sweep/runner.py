"""Carries out a sweep, from a plan to a result folder."""

import itertools
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from gz_unitree.commands.plan import Plan, report_of
from gz_unitree.commands.sweep.campaign import Campaign
from gz_unitree.commands.sweep.conclusion import concluded
from gz_unitree.commands.sweep.margins import find_margin
from gz_unitree.commands.sweep.resumable import Conclusion, Options, carried_out, filmed
from gz_unitree.commands.sweep.tasks import Point, Search, most_runs, stopping_early, tasks_of
from gz_unitree.report.repeat import Repeater
from gz_unitree.results.report import Margin, Report, RunResult, SweepResult


def run_sweep(plans: Sequence[Plan], out: Path, **choices: Any) -> Report:
    """`choices` are the fields of Options."""
    options = Options(**choices)
    tasks = tasks_of(plans, options.shard)

    def work(campaign: Campaign) -> Conclusion:
        def do(task: Point | Search) -> RunResult | Margin | None:
            return campaign.run(task) if isinstance(task, Point) else find_margin(task, campaign.run)

        # A search's far end does not depend on its near end, so a core that would idle tries it meanwhile.
        far_ends = [task.point(task.far) for task in tasks if isinstance(task, Search)]
        ahead = far_ends[: max(campaign.workers.count - len(tasks), 0)]
        results = campaign.executor.map(do, [*tasks, *ahead], campaign.workers.count)[: len(tasks)]
        return partial(conclude, campaign, results)

    def conclude(
        campaign: Campaign, results: list[RunResult | Margin | None], shared: dict[str, Any]
    ) -> Report:
        runs = [each for each in results if isinstance(each, RunResult)]
        margins = [each for each in results if isinstance(each, Margin)]
        most = max(plan.scenario.sweep.videos for plan in plans) if options.video else 0
        with_video = filmed(campaign, _worth_a_video(runs, margins)[:most])

        def updated(some: Sequence[RunResult]) -> tuple[RunResult, ...]:
            return tuple(with_video.get(run.folder, run) for run in some)

        margins = [margin.model_copy(update={"runs": updated(margin.runs)}) for margin in margins]
        return report_of({plan.name: _report(plan, shared, tasks, updated(runs), margins) for plan in plans})

    commands = max(len(plan.scenario.sweep.argument) or 1 for plan in plans)
    return carried_out(plans, out, options, work, most_runs(tasks) // commands)


def _report(
    plan: Plan,
    shared: dict[str, Any],
    tasks: list[Point | Search],
    runs: Sequence[RunResult],
    margins: list[Margin],
) -> Report:
    repeater = Repeater(stopping_early(plan).scenario, plan.scenario_path, plan.command, plan.realtime)
    own = [margin for margin in margins if margin.runs and margin.runs[0].scenario_name == plan.name]
    sweep = SweepResult(
        engines=plan.engines,
        axes=plan.scenario.sweep.axes,
        planned=sum(task.plan is plan for task in tasks),
        margins=tuple(
            each.model_copy(update={"runs": tuple(map(repeater.applied, each.runs))}) for each in own
        ),
        **shared,
    )
    return concluded(plan.report([run for run in runs if run.scenario_name == plan.name]), sweep)


def _worth_a_video(runs: list[RunResult], margins: list[Margin]) -> list[RunResult]:
    """The failures, one of each kind before a second of any; then those just past a margin."""
    kinds: dict[object, list[RunResult]] = {}
    for run in runs:
        if run.verdict == "fail" and run.sim_seconds:
            failed = next(check.name for check in run.checks if not check.passed)
            kinds.setdefault((run.scenario_name, run.engine, failed), []).append(run)
    varied = [run for each in itertools.zip_longest(*kinds.values()) for run in each if run]
    return varied + [run for m in margins for run in m.runs if run.setting(m.condition) == m.fails_at]
