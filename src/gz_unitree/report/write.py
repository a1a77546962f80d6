"""The four report files of a result folder."""

import json
from pathlib import Path

from gz_unitree.errors import RunError
from gz_unitree.report.junit import junit
from gz_unitree.report.markdown import summary
from gz_unitree.report.model import Report
from gz_unitree.report.page import page


def write_report(report: Report, folder: Path) -> None:
    """The plots come from the trajectories in the runs' own folders, inside `folder`."""
    # The smallest first: on a disk that is filling up, the verdict matters most.
    write_whole(folder / "report.json", json.dumps(report.model_dump(), indent=1) + "\n")
    write_whole(folder / "summary.md", summary(report))
    write_whole(folder / "junit.xml", junit(report))
    write_whole(folder / "report.html", page(report, folder))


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
