"""Moves a finished result into its folder, in place of the earlier one.

It runs as a script, in a session of its own, so that a killed command can leave neither half a result nor a
staging folder. Arguments: FOLDER STAGING. It swaps if it reads "swap"; either way it then removes STAGING.
"""

import contextlib
import fcntl
import json
import os
import re
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

REPORT_FILES = ("report.html", "summary.md", "junit.xml", "report.json")
OWN_FILE = re.compile(r"scenario-[^/]+\.html|hazards/[\w-]+\.toml")
POSES_FILE, BASE_POSES_FILE = "poses.js", "base.js"  # for the page's viewer
BASE_VIDEO_FILE = "base.mp4"
_RUN_FILES = ("video.mp4", "trajectory.npz", "policy.log", POSES_FILE, BASE_POSES_FILE, BASE_VIDEO_FILE)


def earlier_result(folder: Path) -> list[Path]:
    """The files that the report.json in `folder` shows to be ours. Empty if it is missing or is not ours."""
    try:
        report = json.loads((folder / "report.json").read_bytes())
    except (OSError, ValueError):
        return []
    if not isinstance(report, dict) or not {"format", "verdict", "runs"} <= report.keys():
        return []
    runs = [folder / name for name in _run_folders(report)]
    inside = [run for run in runs if folder.resolve() in run.resolve().parents]
    files = [folder / name for name in REPORT_FILES[::-1]] + [
        run / name for run in inside for name in _RUN_FILES
    ]
    for listing, field in (("suite", "page"), ("preflight", "scenario_file")):
        names = (str(each.get(field)) for each in report.get(listing) or () if isinstance(each, dict))
        files += [folder / name for name in names if OWN_FILE.fullmatch(name)]
    return [file for file in dict.fromkeys(files) if file.is_file()]


def _run_folders(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        if "fingerprint" in value and isinstance(value.get("folder"), str):
            yield value["folder"]
        else:
            yield from _run_folders(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _run_folders(item)


def _swap(folder: Path, staging: Path) -> None:
    # report.json leaves first and comes last, so whenever it is there, all that it names is there too.
    new = sorted(filter(Path.is_file, staging.rglob("*")), key=lambda file: file == staging / "report.json")
    old = earlier_result(folder)
    retired = Path(tempfile.mkdtemp(dir=staging))
    done: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.rename(target)
        done.append((source, target))

    try:
        for index, file in enumerate(old):
            move(file, retired / str(index))
        for file in new:
            target = aside = folder / file.relative_to(staging)
            while os.path.lexists(aside):  # not ours, so it is kept
                aside = aside.with_name(f"{aside.name}.orig")
            if aside != target:
                move(target, aside)
            move(file, target)
    except OSError:
        for source, target in reversed(done):
            target.rename(source)
        raise
    for file in old:
        for parent in file.relative_to(folder).parents[:-1]:
            with contextlib.suppress(OSError):
                (folder / parent).rmdir()


def _main() -> None:
    folder, staging = map(Path, sys.argv[1:])
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    try:
        if sys.stdin.read() == "swap":
            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX)
            _swap(folder, staging)
    except OSError as error:
        sys.exit(str(error))
    finally:
        shutil.rmtree(staging, ignore_errors=True)


if __name__ == "__main__":
    _main()
