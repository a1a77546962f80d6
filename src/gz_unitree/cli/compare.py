"""`gz-unitree compare`."""

from pathlib import Path
from typing import Annotated

import typer

from gz_unitree.core.errors import InputError


def compare(
    base: Annotated[Path, typer.Argument(help="The earlier result folder, its report.json, or a baseline.")],
    new: Annotated[Path | None, typer.Argument(help="The result to hold against it.")] = None,
    more: Annotated[list[Path] | None, typer.Argument(help="Further results, to rank them all.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
    fail_on_regression: Annotated[
        bool,
        typer.Option("--fail-on-regression", help="Exit 1 if something got worse, and 3 if that is unknown."),
    ] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Draw the pairs of runs.")] = None,
    overlay: Annotated[
        bool, typer.Option("--overlay", help="Lay the base's runs over the new ones in NEW/report.html.")
    ] = False,
) -> None:
    """Show what changed between two results. Rank three or more, or the arguments of one sweep."""
    from gz_unitree.report.compare import compare as compared
    from gz_unitree.report.comparison.plot import write_plot
    from gz_unitree.report.comparison.ranking import ranking_of
    from gz_unitree.report.comparison.text import as_markdown, as_text
    from gz_unitree.report.overlay import lay_over

    shown = as_markdown if markdown else as_text
    if new is None or more:
        for flag, given in (
            ("--plot", plot),
            ("--overlay", overlay),
            ("--fail-on-regression", fail_on_regression),
        ):
            if given:
                raise InputError(f"{flag} needs exactly two results")
        typer.echo(shown(ranking_of([base, *([new] if new else []), *(more or [])])), nl=False)
        return
    comparison = compared(base, new)
    if plot:
        write_plot(comparison, plot)
    if overlay:
        lay_over(base, new)
    typer.echo(shown(comparison), nl=False)
    if fail_on_regression:
        raise typer.Exit(comparison.exit_status)
