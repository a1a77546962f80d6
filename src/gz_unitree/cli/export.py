"""`gz-unitree export`."""

from pathlib import Path
from typing import Annotated

import typer


def export(
    run: Annotated[Path, typer.Argument(help="A run's folder, such as gz-unitree-results/mujoco.")],
    out: Annotated[Path, typer.Option(metavar="FILE.mcap", help="The file to write.")],
) -> None:
    """Write a run as MCAP with ROS 2's standard messages, for Foxglove, Rerun or PlotJuggler."""
    from gz_unitree.commands.export.mcap import export_run

    typer.echo(f"Wrote {export_run(run, out):,} messages to {out}")
