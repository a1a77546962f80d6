"""`gz-unitree merge`."""

from pathlib import Path
from typing import Annotated

import typer

from gz_unitree.cli import options
from gz_unitree.cli.sweep import conclude_sweep
from gz_unitree.results.folder import DEFAULT_FOLDER


def merge(
    shards: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The result folder of each shard.")],
    out: options.Out = DEFAULT_FOLDER,
) -> None:
    """Put the shards of a sweep together into one result, with one verdict."""
    from gz_unitree.cli.terminal import Terminal
    from gz_unitree.commands.sweep.merge import merge_shards

    report = merge_shards(shards, out)
    with Terminal() as terminal:
        conclude_sweep(terminal, report, out)
    raise typer.Exit(report.exit_status)
