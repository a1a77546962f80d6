"""`gz-unitree build-plugins`."""

import os
import shlex
from typing import Annotated

import typer


def build_plugins(
    force: Annotated[bool, typer.Option("--force", help="Build again even if they are built.")] = False,
) -> None:
    """Build and install both Gazebo plugins, for the Gazebo on the PATH."""
    from gz_unitree.engines.gazebo.build import compile_plugins
    from gz_unitree.engines.gazebo.installation import (
        BRIDGE,
        PLUGIN_PATH,
        RECORDER,
        build_folder,
        gazebo_version,
    )

    folder = build_folder()
    if force or not all((folder / file).is_file() for file in (BRIDGE, RECORDER)):
        compile_plugins(
            folder, lambda stage: typer.echo(f"{stage} the plugins for gz-sim {gazebo_version()}", err=True)
        )
    typer.echo("# The plugins are built, and `gz-unitree run` finds them. For a `gz sim` of your own:")
    for variable in ("GZ_SIM_SYSTEM_PLUGIN_PATH", "GZ_GUI_PLUGIN_PATH"):
        typer.echo(f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"')
    if os.environ.get(PLUGIN_PATH):
        typer.echo(
            f"{PLUGIN_PATH} is set, so `gz-unitree run` takes its plugins from there instead.", err=True
        )
