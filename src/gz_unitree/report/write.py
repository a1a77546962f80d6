"""The four report files of a result folder, and what its pages load."""

import contextlib
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.report.html import html_report
from gz_unitree.report.junit import junit
from gz_unitree.report.markdown import summary
from gz_unitree.report.poses import poses_script, stored_motion
from gz_unitree.report.shown import Base
from gz_unitree.report.suite import page_of
from gz_unitree.report.tables import all_runs
from gz_unitree.results.report import Report
from gz_unitree.results.swap import POSES_FILE

View = Callable[[Report], str]


def write_report(report: Report, folder: Path) -> Report:
    """The plots come from the trajectories in the runs' own folders, inside `folder`.

    Only report.json is a must. The report that is returned has a note on any other file that is missing.
    """
    # The smallest first: on a disk that is filling up, the verdict matters most.
    _write_json(report, folder)
    views: dict[str, View] = {"summary.md": summary, "junit.xml": junit, **pages(report, folder)}
    for hazard in (each for each in report.preflight if each.scenario_file):
        views[hazard.scenario_file] = partial(_text, hazard.scenario)
    for name in (*views, POSES_FILE):
        try:
            if name == POSES_FILE:
                write_poses(report, folder)
            else:
                (folder / name).parent.mkdir(exist_ok=True)
                write_whole(folder / name, views[name](report))
        except Exception as error:
            note = f"{name} could not be made: {type(error).__name__}: {error}."
            report = report.model_copy(update={"notes": (*report.notes, note)})
            with contextlib.suppress(RunError):
                _write_json(report, folder)
    return report


def pages(report: Report, folder: Path, base: Base | None = None) -> dict[str, View]:
    parts = {page_of(name): partial(_page, part, folder, name, base) for name, part in report.parts.items()}
    return {"report.html": partial(html_report, folder=folder, base=base), **parts}


def write_poses(report: Report, folder: Path) -> None:
    for run in all_runs(report):
        if trajectory := stored_motion(folder, run):
            write_whole(folder / run.folder / POSES_FILE, poses_script(trajectory, run))


def _text(text: str, _: Report) -> str:
    return text


def _page(part: Report, folder: Path, name: str, base: Base | None, _: Report) -> str:
    return html_report(part, folder, name, base)


def _write_json(report: Report, folder: Path) -> None:
    write_whole(folder / "report.json", json.dumps(report.model_dump(), indent=1) + "\n")


def write_whole(path: Path, text: str) -> None:
    """A reader, or a run that resumes, finds all of the file or none of it."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        try:
            draft.write_text(text, encoding="utf-8", errors="replace")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}") from error
