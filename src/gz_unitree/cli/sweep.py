"""`gz-unitree sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gz_unitree.cli import options
from gz_unitree.results.folder import DEFAULT_FOLDER

if TYPE_CHECKING:
    from gz_unitree.cli.terminal import Terminal
    from gz_unitree.results.report import Report


def sweep(
    context: typer.Context,
    scenario: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO...", help="TOML files with a [sweep] table, or a folder of them."),
    ],
    jobs: options.Jobs = None,
    shard: options.Shard = None,
    cluster: options.Cluster = None,
    _keep_state_rate: Annotated[
        bool, typer.Option("--keep-state-rate", hidden=True)
    ] = False,  # it always does
    engine: options.Engines = None,
    robot: options.RobotName = None,
    duration: options.Duration = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = DEFAULT_FOLDER,
    no_video: options.NoVideo = False,
    realtime: options.Realtime = False,
    allow_network: options.AllowNetwork = False,
) -> None:
    """Run the program that follows -- in every condition of the scenario's [sweep], and find its margins.

    After an interruption the same command resumes.
    """
    from gz_unitree.cli.terminal import Terminal, cancel_on_signals
    from gz_unitree.commands.sweep.campaign import Listener
    from gz_unitree.commands.sweep.runner import run_sweep
    from gz_unitree.commands.sweep.tasks import most_runs, parse_shard, prepared, tasks_of
    from gz_unitree.core.prose import counted
    from gz_unitree.results.report import RunResult

    part = None if shard is None else parse_shard(shard)
    changes = options.changes_from(settings, engines=engine, robot=robot, duration=duration, seed=seed)
    plans = options.plans_from(context, scenario, changes, realtime=realtime, allow_network=allow_network)
    plans = [prepared(plan, changes) for plan in plans]
    tasks = tasks_of(plans, part)
    engines = dict.fromkeys(name for plan in plans for name in plan.engines)
    total = most_runs(tasks)

    with cancel_on_signals() as cancel, Terminal() as terminal:

        def ran(result: RunResult, finished: int) -> None:
            if not result.passed:
                terminal.say(f"{Path(result.folder).name}: {result.verdict}. {result.reason}")
            terminal.progress("sweep", min(finished / total, 1))

        terminal.say(
            f"{'At most ' if total > len(tasks) else ''}{counted(total, 'run')} in {', '.join(engines)}."
        )
        if any(plan.left_out for plan in plans):
            terminal.say("The other engines are not installed. See `gz-unitree doctor`.")
        terminal.progress("sweep", 0)
        report = run_sweep(
            plans,
            out,
            jobs=jobs,
            shard=part,
            cluster=cluster,
            video=not no_video,
            listener=Listener(terminal.say, ran),
            cancel=cancel,
        )
        conclude_sweep(terminal, report, out)
    raise typer.Exit(report.exit_status)


def conclude_sweep(terminal: "Terminal", report: "Report", out: Path) -> None:
    from gz_unitree.report.comparison.ranking import argument_ranking
    from gz_unitree.report.tables import aligned, margin_rows, rate_rows, sweep_warnings

    if report.preflight:
        return terminal.conclude(report, out)
    for name, part in (report.parts or {"": report}).items():
        assert part.sweep
        rates = rate_rows(part.sweep) if part.sweep.axes or not name else []  # or the grid says it all
        for title, rows in (("Passed (95% interval)", rates), ("Margin", margin_rows(part.sweep))):
            if rows:
                terminal.say(aligned([[f"{name}: {title}" if name else title, *part.sweep.engines], *rows]))
    if ranking := argument_ranking(report):
        terminal.say(f"{aligned(ranking.rows)}\n{ranking.sentence}")
    for text in sweep_warnings(report):
        terminal.say(text, "yellow")
    if first := next((run for run in report.runs if not run.passed), None):
        terminal.say("The first run that did not pass:")
        terminal.judged(first, f"{first.scenario_name} in {first.engine}" if report.suite else first.engine)
        terminal.say(f"  To repeat: {first.repeat}")
    terminal.conclude(report, out)
