"""`gz-unitree compare`."""

from pathlib import Path
from typing import Annotated

import typer


def compare(
    base: Annotated[Path, typer.Argument(help="The earlier result folder, or its report.json.")],
    new: Annotated[Path, typer.Argument(help="The result to hold against it.")],
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
    fail_on_regression: Annotated[
        bool,
        typer.Option("--fail-on-regression", help="Exit 1 if something got worse, and 3 if that is unknown."),
    ] = False,
) -> None:
    """Show what changed between two results."""
    from gz_unitree.report.compare import compare as compared
    from gz_unitree.report.comparison_text import as_markdown, as_text
    from gz_unitree.results.read import load_report

    comparison = compared(load_report(base), load_report(new))
    typer.echo((as_markdown if markdown else as_text)(comparison), nl=False)
    if fail_on_regression and (comparison.regressions or not comparison.conclusive):
        raise typer.Exit(1 if comparison.regressions else 3)
