"""The options that several commands share."""

import os
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gz_unitree.core.errors import InputError
from gz_unitree.engines.registry import ENGINES, STANDARD

if TYPE_CHECKING:
    from gz_unitree.commands.plan import Plan

ScenarioPath = Annotated[
    Path | None, typer.Argument(metavar="SCENARIO", help="A TOML file.", show_default=False)
]
ScenarioPaths = Annotated[
    list[Path] | None,
    typer.Argument(metavar="SCENARIO...", help="TOML files, or a folder of them.", show_default=False),
]
Engines = Annotated[
    list[str] | None,
    typer.Option(
        "--engine",
        metavar="NAME",
        help=f"One of {', '.join(ENGINES)}; repeat it for several. all stands for {', '.join(STANDARD)}. "
        "Default: the scenario's, else those of all that are installed.",
    ),
]
Engine = Annotated[str, typer.Option("--engine", metavar="NAME", help=f"One of {', '.join(ENGINES)}.")]
RobotName = Annotated[
    str | None, typer.Option("--robot", metavar="NAME", help="h1_2 (default), g1, go2 or another.")
]
Duration = Annotated[float | None, typer.Option("--duration", metavar="S", help="Simulated seconds.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="For noise, terrain and pushes.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, such as friction=0.4 or checks.max_tilt=20."
    ),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The result folder.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        metavar="N",
        min=1,
        max=1024,
        help="Runs or videos at a time. Default: about one for each core.",
    ),
]
Shard = Annotated[
    str | None, typer.Option("--shard", metavar="I/N", help="Run only part I of N, for `merge`.")
]
Cluster = Annotated[
    str | None,
    typer.Option(
        "--cluster", metavar="ADDRESS", help="Run on Dask: a scheduler's address or file, or local."
    ),
]
NoVideo = Annotated[bool, typer.Option("--no-video", help="Make no video.")]
Realtime = Annotated[bool, typer.Option("--realtime", help="Pace by the wall clock, not in lockstep.")]
AllowNetwork = Annotated[
    bool,
    typer.Option(
        "--allow-network",
        help="If the system cannot confine the program, run it anyway. It could then reach a real robot.",
    ),
]


def changes_from(settings: list[str] | None, **options: Any) -> dict[str, Any]:
    """The overrides that `--set` and the named options ask for."""
    from gz_unitree.scenario.reader import as_tables

    changes = []
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, such as friction=0.4")
        try:
            changes.append((key, tomllib.loads(f"value = {text}")["value"]))
        except tomllib.TOMLDecodeError:
            changes.append((key, text))
    return as_tables([*changes, *((key, value) for key, value in options.items() if value not in (None, []))])


def plans_from(
    context: typer.Context, scenarios: list[Path] | None, changes: dict[str, Any], **options: bool
) -> list["Plan"]:
    """The plans for the command that follows `--`."""
    from gz_unitree.commands.plan import make_plans

    words = [path for path in scenarios or () if path.suffix != ".toml" and not os.path.isdir(path)]  # noqa: PTH112
    if words and not context.obj and len(scenarios or ()) > 1:
        raise InputError(
            f"unexpected argument {str(words[0])!r}. Put the program after --, as in: "
            f"gz-unitree {context.info_name} scenario.toml -- python deploy.py lo"
        )
    return make_plans(scenarios or (), context.obj or (), changes, **options)
