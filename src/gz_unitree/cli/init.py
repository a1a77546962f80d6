"""`gz-unitree init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="-- COMMAND...", help="Your deploy program and its arguments."),
    ] = None,
    robot: Annotated[str, typer.Option(metavar="NAME", help="The robot that it drives.")] = "h1_2",
    repository: Annotated[
        str | None,
        typer.Option(
            metavar="OWNER/NAME[@REF]",
            envvar="GZ_UNITREE_REPOSITORY",
            help="Where gz-unitree's action and image are on GitHub. Default: where it was installed from.",
        ),
    ] = None,
) -> None:
    """Write a scenario and a GitHub workflow into a policy repository. Nothing is overwritten."""
    from gz_unitree.commands.init.files import write_starter

    for line in write_starter(Path.cwd(), robot, command or [], repository):
        typer.echo(line)
