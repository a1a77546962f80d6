"""The shards of a sweep, put together as if one machine had run it."""

import re
from collections.abc import Sequence
from pathlib import Path

from gz_unitree.commands.plan import report_of
from gz_unitree.commands.sweep.conclusion import concluded
from gz_unitree.commands.sweep.program import other_input
from gz_unitree.commands.sweep.store import carry_over
from gz_unitree.core.errors import InputError
from gz_unitree.report.comparison.pairs import portable
from gz_unitree.report.preflight import checklist_report
from gz_unitree.report.tables import all_runs
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import result_folder
from gz_unitree.results.read import load_report
from gz_unitree.results.report import Margin, Report, RunResult, SweepResult
from gz_unitree.results.swap import OWN_FILE
from gz_unitree.scenario.model import MOTORS
from gz_unitree.scenario.preflight import HAZARDS

_RUN_FOLDER = re.compile(r"runs/\w[\w.+-]*")


def merge_shards(folders: Sequence[Path], out: Path) -> Report:
    shards = _in_order([_Shard(folder) for folder in folders])
    parts = [shard.report.parts or {"": shard.report} for shard in shards]
    report = report_of({name: _merged([each[name] for each in parts]) for name in parts[0]})
    with result_folder(out) as staging:
        for shard in shards:
            for run in all_runs(shard.report):
                carry_over(run, shard.folder, staging, link=False)
        report = write_report(report, staging)
    return report


def _merged(shards: list[Report]) -> Report:
    """Of one scenario."""
    first, sweeps = shards[0], [shard.sweep for shard in shards if shard.sweep]
    sweep, scenario = sweeps[0], first.scenario
    if first.preflight:  # each shard has run the course
        hazards = {(each.name, each.engine): each for shard in shards for each in shard.preflight}
        ordered = sorted(hazards.values(), key=lambda each: list(HAZARDS).index(each.name))
        whole_sweep = sweep.model_copy(update={"shard": None, "planned": len(hazards)})
        shown = {run.folder: run for shard in shards for run in shard.runs}
        return checklist_report(
            first.model_copy(update={"sweep": whole_sweep}), ordered, list(shown.values())
        )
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

    runs = sorted((run for shard in shards for run in shard.runs), key=run_order)
    whole = {
        "shard": None,
        "planned": sum(each.planned for each in sweeps),
        "margins": tuple(sorted((margin for each in sweeps for margin in each.margins), key=margin_order)),
        "on_wake": any(each.on_wake for each in sweeps),
    }
    report = first.model_copy(update={"runs": tuple(runs), "created": max(shard.created for shard in shards)})
    return concluded(report, sweep.model_copy(update=whole))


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
        for hazard in self.report.preflight:
            if hazard.name not in HAZARDS or (
                hazard.scenario_file and not OWN_FILE.fullmatch(hazard.scenario_file)
            ):
                raise InputError(f"{path}: the hazard {hazard.name!r} is not as this release writes one")
        if self.sweep.fault:
            raise InputError(f"{path}: this shard stopped, so run it again: {self.sweep.fault}")

    @property
    def shared(self) -> dict[str, object]:
        """What every shard of one sweep has alike. A file's path may differ; its digest is the program's."""
        report = self.report
        keys = {
            f"{name}'s {key}": value
            for name, scenario in (report.scenarios or {"scenario": report.scenario}).items()
            for key, value in portable(scenario).items()
            if key != "model" and (key != "motors" or value in MOTORS)
        }
        return {
            "list of scenarios": list(report.scenarios),
            "choice of sweep or preflight": bool(report.preflight),
            **keys,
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
        read_alike = not (first.report.suite or first.report.preflight or "argument" in first.sweep.axes)
        if path := other_input(first.sweep.inputs, shard.sweep.inputs, read_alike=read_alike):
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
