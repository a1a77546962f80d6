"""`gz-unitree calibrate` and `gz-unitree replay`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gz_unitree.cli import options

if TYPE_CHECKING:
    from gz_unitree.scenario.model import Scenario

Logs = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="Of a robot that hung in the air: .npz, CSV, MCAP or rosbag2."),
]
RobotName = Annotated[str, typer.Option("--robot", metavar="NAME", help="The robot that was logged.")]


def calibrate(
    logs: Logs,
    robot: RobotName,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The motors file.")] = Path(
        "motors.toml"
    ),
) -> None:
    """Fit the motors' inertia, friction, damping and delay to logs of a real robot."""
    from gz_unitree.cli.terminal import Terminal
    from gz_unitree.commands.calibrate.calibrate import calibrate as calibrated
    from gz_unitree.report.tables import aligned
    from gz_unitree.report.toml_text import toml_value

    with Terminal() as terminal:
        result = calibrated(logs, _scenario(robot=robot), out, partial(terminal.progress, "calibrating"))
        terminal.ended("calibrating")
        rows = [
            [name, *map(str, group.model_dump().values())] for name, group in result.motors.groups.items()
        ]
        terminal.say(aligned([["Group", "Armature, kg m^2", "Friction, N m", "Damping, N m s/rad"], *rows]))
        terminal.say(f"The delay is {(result.motors.delay or 0) * 1e3:g} ms.")
        for remark in result.remarks:
            terminal.say(remark)
        terminal.say(f"To use these figures, put motors = {toml_value(str(out))} in a scenario.", "green")


def replay(
    logs: Logs,
    robot: RobotName,
    motors: Annotated[
        str, typer.Option("--motors", metavar="NAME", help="ideal, measured, or a file from `calibrate`.")
    ] = "ideal",
    engine: options.Engine = "mujoco",
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="For replay.json and the plots.")] = Path(
        "gz-unitree-replay"
    ),
) -> None:
    """Measure how far the simulated joints are from those in logs of a real robot."""
    from gz_unitree.cli.terminal import Terminal
    from gz_unitree.commands.calibrate.replay import replay_logs

    scenario = _scenario(robot=robot, motors=motors)
    with Terminal() as terminal:
        result = replay_logs(logs, scenario, engine, out, partial(terminal.progress, "replaying"))
        terminal.ended("replaying")
        for row in result["logs"]:
            terminal.say(f"{row['log']}: {row['rms_error'] * 1e3:.1f} mrad, plotted in {out / row['plot']}")
        for note in result["notes"]:
            terminal.say(f"Note: {note}", "yellow")
        terminal.say(f"The error is {result['rms_error'] * 1e3:.1f} mrad RMS. Figures: {out / 'replay.json'}")


def _scenario(**changes: str) -> "Scenario":
    from gz_unitree.scenario.model import Scenario
    from gz_unitree.scenario.reader import overridden

    return overridden(Scenario(), changes)
