"""Lays the runs of an earlier result over those of a later one, in the later one's pages."""

import shutil
from pathlib import Path

from gz_unitree.core.errors import InputError, RunError
from gz_unitree.report.comparison.pairs import Pairing
from gz_unitree.report.poses import poses_script, stored_motion
from gz_unitree.report.shown import Base
from gz_unitree.report.tables import all_runs
from gz_unitree.report.write import pages, write_poses, write_whole
from gz_unitree.results.read import load_report
from gz_unitree.results.report import RunResult
from gz_unitree.results.swap import BASE_POSES_FILE, BASE_VIDEO_FILE


def lay_over(base_path: Path, new_path: Path) -> None:
    """Either result may be of an earlier release."""
    base, new = load_report(base_path), load_report(new_path)
    source, target = (path if path.is_dir() else path.parent for path in (base_path, new_path))
    places = [target / run.folder for run in all_runs(new)]
    if not all(place.is_dir() and target.resolve() in place.resolve().parents for place in places):
        raise InputError(f"--overlay: {new_path} is not a whole result folder: a run's folder is not in it")
    written = {}
    for before, run in Pairing(base, new).matched:
        if trajectory := stored_motion(source, before):
            write_whole(target / run.folder / BASE_POSES_FILE, poses_script(trajectory, before))
            written[run.folder] = before
    if not written:
        raise InputError(
            f"--overlay: {base_path} has no trajectory of a run that pairs with one of {new_path}. "
            "It needs the base's whole result folder; a pinned baseline has no motion"
        )
    for run in all_runs(new):
        if run.folder not in written:
            (target / run.folder / BASE_POSES_FILE).unlink(missing_ok=True)  # of another base
        _copy_video(written.get(run.folder), source, target / run.folder / BASE_VIDEO_FILE)
    write_poses(new, target)
    label = f"base {base.commit[:10]}{base.commit[40:]}" if base.commit else "base"
    for name, render in pages(new, target, Base(label, source, written)).items():
        write_whole(target / name, render(new))


def _copy_video(before: RunResult | None, source: Path, copy: Path) -> None:
    """So that the new result's folder is whole without the base's."""
    try:
        copy.unlink(missing_ok=True)  # of another base
        if before and before.video and before.video.file:
            video = source / before.folder / before.video.file
            if video.is_file() and source.resolve() in video.resolve().parents:
                shutil.copyfile(video, copy)
    except OSError as error:
        raise RunError(f"{copy}: cannot be written: {error.strerror}") from error
