"""`gz-unitree doctor`."""

import typer


def doctor() -> None:
    """Show what is installed, what is missing, and how to get it. Exits 3 if no run could work."""
    from gz_unitree.commands.doctor import PARTS
    from gz_unitree.core.errors import GzUnitreeError

    broken = False
    for part in PARTS:
        try:
            mark, color, text = "ok", "green", part.examine()
        except GzUnitreeError as error:
            mark, color = ("MISSING", "red") if part.essential else ("missing", "yellow")
            text, broken = str(error), broken or part.essential
        typer.echo(f"{typer.style(f'{mark:8}', fg=color)}{part.name:17}{text}")
    if broken:
        raise typer.Exit(3)
