"""`gz-unitree run` and `gz-unitree demo`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gz_unitree.cli import options
from gz_unitree.core.errors import InputError
from gz_unitree.results.folder import DEFAULT_FOLDER

if TYPE_CHECKING:
    from gz_unitree.commands.plan import Plan


def run(
    context: typer.Context,
    scenario: options.ScenarioPaths = None,
    engine: options.Engines = None,
    robot: options.RobotName = None,
    duration: options.Duration = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = DEFAULT_FOLDER,
    no_video: options.NoVideo = False,
    all_videos: Annotated[
        bool,
        typer.Option(
            "--all-videos", help="In a suite, film every run, not just one engine and the failures."
        ),
    ] = False,
    realtime: options.Realtime = False,
    verify: Annotated[
        bool,
        typer.Option("--verify", help="Run twice, and say where the program first diverges from itself."),
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Run one engine on your terminal, for pdb, debugpy or gdb.")
    ] = False,
    debug_at: Annotated[
        float | None,
        typer.Option("--debug-at", metavar="S", help="As --debug, and stop a Python program at that time."),
    ] = None,
    allow_network: options.AllowNetwork = False,
    jobs: options.Jobs = None,
) -> None:
    """Run the program that follows -- against the simulated robot, and judge it."""
    if no_video and all_videos:
        raise InputError("--no-video and --all-videos contradict each other. Give one of them")
    changes = options.changes_from(settings, engines=engine, robot=robot, duration=duration, seed=seed)
    plans = options.plans_from(context, scenario, changes, realtime=realtime, allow_network=allow_network)
    with contextlib.ExitStack() as clean_up:
        if debug or debug_at is not None:
            from gz_unitree.cli.debugging import debugged, require_debuggable

            require_debuggable(plans, debug_at, engines_named=bool(engine), verify=verify)
            plans = [clean_up.enter_context(debugged(plans[0], debug_at))]
        _carry_out(plans, out, video="all" if all_videos else not no_video, verify=verify, jobs=jobs)


def demo(
    engine: options.Engines = None,
    out: options.Out = DEFAULT_FOLDER,
    no_video: options.NoVideo = False,
    allow_network: options.AllowNetwork = False,
    jobs: options.Jobs = None,
) -> None:
    """Run the example controller: an H1-2 squats, takes a push and walks."""
    from gz_unitree.commands.plan import make_plan

    package = Path(__file__).parents[1]
    plan = make_plan(
        package / "demo" / "scenario.toml",
        [sys.executable, "-P", "-m", "gz_unitree.demo.controller", "lo"],
        options.changes_from(None, engines=engine),
        allow_network=allow_network,
    )
    _carry_out([plan], out, video=not no_video, jobs=jobs)


def _carry_out(
    plans: list["Plan"], out: Path, *, video: bool | Literal["all"], jobs: int | None, verify: bool = False
) -> None:
    from gz_unitree.cli.terminal import Terminal, cancel_on_signals
    from gz_unitree.commands.run import run_plans

    with cancel_on_signals() as cancel, Terminal(shows_progress=not plans[0].debugging) as terminal:
        if plans[0].debugging:
            terminal.say(f"Debugging in {plans[0].engines[0]}, with no time limit. Ctrl-\\ ends the run.")
        elif absent := dict.fromkeys(engine for plan in plans for engine in plan.left_out):
            terminal.say(f"Not installed, so left out: {', '.join(absent)}. See `gz-unitree doctor`.")
        report = run_plans(
            plans, out, video=video, verify=verify, jobs=jobs, observer=terminal, cancel=cancel
        )
        terminal.conclude(report, out)
    raise typer.Exit(report.exit_status)
