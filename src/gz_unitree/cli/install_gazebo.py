"""`gz-unitree install-gazebo`."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from gz_unitree.cli.build_plugins import provide_plugins

if TYPE_CHECKING:
    from gz_unitree.engines.gazebo.conda import Environment


def install_gazebo() -> None:
    """Download the pinned Gazebo Harmonic into your cache, and build the plugins for it. Needs no root."""
    from gz_unitree.engines.gazebo.build import lacks_build_tools
    from gz_unitree.engines.gazebo.installation import find_gz, is_built, is_pinned
    from gz_unitree.engines.gazebo.pinned import BUILD_TOOLS, GAZEBO, download_gazebo, pinned_gz

    gz = str(pinned_gz())
    if not GAZEBO.prefix.is_dir():
        with _progress_bar("Gazebo", GAZEBO) as progress:
            download_gazebo(progress)
    if not is_built(gz) and lacks_build_tools() and not BUILD_TOOLS.prefix.is_dir():
        with _progress_bar("a compiler and CMake", BUILD_TOOLS) as progress:
            BUILD_TOOLS.install(progress)
    provide_plugins(gz)
    if not is_pinned(used := find_gz()):
        typer.echo(f"Runs use {used} instead while it is on the PATH, as it has plugins too.", err=True)
    if not shutil.which("Xvfb"):
        typer.echo("Gazebo's window films its runs only with Xvfb: apt-get install xvfb", err=True)


@contextmanager
def _progress_bar(what: str, environment: "Environment") -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeElapsedColumn

    size, console = environment.download_size, Console(stderr=True)
    typer.echo(f"Downloading {what} ({size / 1e6:.0f} MB) into {environment.prefix}", err=True)
    columns = BarColumn(), DownloadColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(what, total=size)
        yield lambda arrived: bar.update(task, completed=arrived)
