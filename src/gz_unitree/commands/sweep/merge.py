"""The shards of a sweep, put together as if one machine had run it."""

import re
from collections.abc import Sequence
from pathlib import Path

from gz_unitree.commands.sweep.conclusion import all_runs, concluded
from gz_unitree.commands.sweep.program import other_input
from gz_unitree.commands.sweep.store import carry_over
from gz_unitree.core.errors import InputError
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import result_folder
from gz_unitree.results.read import load_report
from gz_unitree.results.report import Margin, Report, RunResult, SweepResult
from gz_unitree.scenario.model import MOTORS

_RUN_FOLDER = re.compile(r"runs/\w[\w.+-]*")


def merge_shards(folders: Sequence[Path], out: Path) -> Report:
    shards = _in_order([_Shard(folder) for folder in folders])
    first = shards[0]
    sweep, scenario = first.sweep, first.report.scenario
    places = {
        axis: {value: index for index, value in enumerate(values)} for axis, values in sweep.axes.items()
    }

    def run_order(run: RunResult) -> list[int]:
        return [sweep.engines.index(run.engine), *(places[axis][run.setting(axis)] for axis in places)]

    def margin_order(margin: Margin) -> list[int]:
        return [
            sweep.engines.index(margin.engine),
            list(scenario["sweep"]["margins"]).index(margin.condition),
        ]

    runs = sorted((run for shard in shards for run in shard.report.runs), key=run_order)
    margins = sorted((margin for shard in shards for margin in shard.sweep.margins), key=margin_order)
    whole = {
        "shard": None,
        "planned": sum(shard.sweep.planned for shard in shards),
        "margins": tuple(margins),
        "on_wake": any(shard.sweep.on_wake for shard in shards),
    }
    created = max(shard.report.created for shard in shards)
    report = first.report.model_copy(update={"runs": tuple(runs), "created": created})
    report = concluded(report, sweep.model_copy(update=whole))
    with result_folder(out) as staging:
        for shard in shards:
            for run in all_runs(shard.report):
                carry_over(run, shard.folder, staging, link=False)
        report = write_report(report, staging)
    return report


class _Shard:
    def __init__(self, path: Path) -> None:
        self.report = load_report(path)
        self.folder = path if path.is_dir() else path.parent
        if self.report.sweep is None or self.report.sweep.shard is None:
            raise InputError(f"{path}: is no shard. `gz-unitree sweep --shard I/N` makes them")
        self.sweep: SweepResult = self.report.sweep
        self.number, self.total = self.report.sweep.shard
        for run in all_runs(self.report):
            if not _RUN_FOLDER.fullmatch(run.folder) or (
                run.video and run.video.file not in (None, "video.mp4")
            ):
                raise InputError(f"{path}: the files of {run.folder!r} are not where a sweep puts them")
        if self.sweep.fault:
            raise InputError(f"{path}: this shard stopped, so run it again: {self.sweep.fault}")

    @property
    def shared(self) -> dict[str, object]:
        """What every shard of one sweep has alike. A file's path may differ; its digest is the program's."""
        report = self.report
        paths = {"model"} if report.scenario.get("motors", "ideal") in MOTORS else {"model", "motors"}
        return {
            **{f"scenario's {key}": value for key, value in report.scenario.items() if key not in paths},
            "list of engines": self.sweep.engines,
            "command": report.command,
            "choice of --realtime": report.realtime,
            "number of shards": self.total,
            "commit": report.commit and report.commit.removesuffix("-dirty"),
            "version of the program, its model or gz-unitree": self.sweep.program,
        }


def _in_order(shards: list[_Shard]) -> list[_Shard]:
    first = shards[0]
    by_number: dict[int, _Shard] = {}
    for shard in shards:
        ours, theirs = first.shared, shard.shared
        if differing := next((key for key in ours | theirs if ours.get(key) != theirs.get(key)), None):
            raise InputError(
                f"{first.folder} and {shard.folder} are not of one sweep: the {differing} differs"
            )
        if path := other_input(first.sweep.inputs, shard.sweep.inputs):
            raise InputError(
                f"{first.folder} and {shard.folder} are not of one sweep: the program's file {path} differs"
            )
        if (twin := by_number.setdefault(shard.number, shard)) is not shard:
            raise InputError(f"{twin.folder} and {shard.folder} are both shard {shard.number}/{shard.total}")
    if missing := [
        f"{number}/{first.total}" for number in range(1, first.total + 1) if number not in by_number
    ]:
        raise InputError(f"these shards are missing: {', '.join(missing[:20])}")
    return [by_number[number] for number in sorted(by_number)]
