"""`gz-unitree serve`."""

from typing import Annotated

import typer

from gz_unitree.cli import options


def serve(
    scenario: options.ScenarioPath = None,
    engine: options.Engine = "mujoco",
    robot: options.RobotName = None,
    settings: options.Settings = None,
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Take orders from standard input only.")
    ] = False,
) -> None:
    """Run the robot in real time, with a viewer and a keyboard remote, for a program that you start."""
    from gz_unitree.cli.terminal import Terminal, cancel_on_signals
    from gz_unitree.commands.serve.console import serve_robot
    from gz_unitree.commands.serve.messages import Setup
    from gz_unitree.engines.registry import ready_engines
    from gz_unitree.scenario.reader import load_scenario, overridden, scenario_from
    from gz_unitree.scenario.world import build_world

    written = load_scenario(scenario) if scenario else scenario_from({}, source="option")
    chosen = overridden(written, options.changes_from(settings, engines=engine, robot=robot))
    (engine,) = ready_engines(chosen.engines, "option")
    setup = Setup(scenario=chosen, world=build_world(chosen), engine=engine)
    with cancel_on_signals() as cancel:
        serve_robot(setup, with_window=not no_window, say=Terminal().say, cancel=cancel)
