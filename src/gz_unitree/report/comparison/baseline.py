"""The pinned baseline: a report.json with only what a comparison reads, so that it opens as any report."""

import json
import re
from pathlib import Path
from typing import Any

from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import clause
from gz_unitree.report.comparison.pairs import portable
from gz_unitree.report.write import write_whole
from gz_unitree.results.report import Report, RunResult

_START = '{\n"kind": "gz-unitree baseline",'
_KIND = re.compile(rb'"kind":\s*"gz-unitree baseline"')  # a formatter may have moved it
_OF_A_RUN = {
    *("engine", "scenario_name", "argument", "program", "seed", "conditions"),
    *("verdict", "cause", "fingerprint", "sim_seconds", "metrics", "own_metrics"),
}


def write_baseline(report: Report, path: Path) -> None:
    if report.verdict == "error":
        raise InputError(f"a result that broke cannot be the baseline: {clause(report.reason)}")
    if not report.passed and not any(run.passed for run in report.runs):
        raise InputError(f"a result in which no run passed sets no standard: {clause(report.reason)}")
    data = report.model_dump(mode="json", exclude={"runs", "agreement", "sweep", "notes"})
    data["scenario"] = portable(report.scenario)
    data["scenarios"] = {name: portable(scenario) for name, scenario in report.scenarios.items()}
    data["scenario_path"] = report.scenario_path and Path(report.scenario_path).name
    if sweep := report.sweep:
        data["sweep"] = sweep.model_dump(mode="json", include={"program", "engines", "axes", "planned"})
        data["sweep"]["margins"] = [
            margin.model_dump(exclude={"runs"}) | {"runs": [_trimmed(run) for run in margin.runs[:1]]}
            for margin in sweep.margins
        ]
    # A line to a key and to a run, for a readable diff.
    lines = [f"{json.dumps(key)}: {json.dumps(value)}," for key, value in data.items()]
    runs = ",\n".join(json.dumps(_trimmed(run), separators=(",", ":")) for run in report.runs)
    try:
        if path.exists() and not (path.is_file() and _KIND.search(path.read_bytes())):
            raise InputError(f"{path}: is there already, and is no baseline. Name another file with --out")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, "\n".join([_START, *lines, '"runs": [', runs, "]\n}\n"]))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _trimmed(run: RunResult) -> dict[str, Any]:
    data = run.model_dump(include=_OF_A_RUN, exclude_defaults=True)
    data["metrics"].pop("compute_load", None)  # it is the host's, as the wall time is
    checks = [{"name": check.name, "passed": check.passed} for check in run.checks]
    return data | {"checks": checks, "reason": "" if run.passed else run.reason, "wall_seconds": 0}
