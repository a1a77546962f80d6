import json
import subprocess
import sys

import pytest
from support.runs import BRIEF, script, wait_for

import gz_unitree
from gz_unitree import InputError, RunError
from gz_unitree.results.folder import result_folder


def fill(staging, run, text):
    runs = [{"folder": run, "fingerprint": ""}]
    (staging / "report.json").write_text(json.dumps({"format": 1, "verdict": text, "runs": runs}))
    (staging / run).mkdir(parents=True)
    for name in ("summary.md", f"{run}/policy.log"):
        (staging / name).write_text(text)


def write_result(out, run, text):
    with result_folder(out) as staging:
        fill(staging, run, text)


def contents(out):
    return {str(path.relative_to(out)): path.is_file() and path.read_text()[:6] for path in out.rglob("*")}


def test_a_result_replaces_the_earlier_one_and_nothing_else(tmp_path):
    write_result(tmp_path, "runs/a", "first")
    (tmp_path / "b").mkdir()
    for name in ("notes.txt", "b/policy.log"):
        (tmp_path / name).write_text("mine")
    write_result(tmp_path, "b", "second")
    assert contents(tmp_path) == {
        "report.json": '{"form', "summary.md": "second", "b": False, "b/policy.log": "second",
        "notes.txt": "mine", "b/policy.log.orig": "mine",
    }  # fmt: skip


def test_a_report_cannot_name_files_outside_its_folder(tmp_path):
    (tmp_path / "policy.log").write_text("mine")
    write_result(tmp_path / "out", "x", "first")
    (tmp_path / "out/report.json").write_text(
        (tmp_path / "out/report.json").read_text().replace('"x"', '".."')
    )
    write_result(tmp_path / "out", "b", "second")
    assert (tmp_path / "policy.log").read_text() == "mine"


def test_somebody_elses_report_is_refused(tmp_path):
    (tmp_path / "report.json").write_text("{}")
    with pytest.raises(InputError, match=r"holds a report\.json that is no result of ours"):
        write_result(tmp_path, "a", "first")


def test_a_swap_that_fails_is_undone(tmp_path):
    write_result(tmp_path, "a", "first")
    (tmp_path / "b").write_text("a file where a folder must go")
    before = contents(tmp_path)
    with pytest.raises(RunError, match="cannot be written"):
        write_result(tmp_path, "b", "second")
    assert contents(tmp_path) == before


def test_a_killed_writer_leaves_the_earlier_result_and_no_staging(tmp_path):
    write_result(tmp_path, "a", "first")
    before = contents(tmp_path)
    source = """if True:
        import os, pathlib, sys
        from gz_unitree.results.folder import result_folder
        with result_folder(pathlib.Path(sys.argv[1])) as staging:
            (staging / "summary.md").write_text("second")
            os.kill(os.getpid(), 9)
    """
    assert subprocess.run([sys.executable, "-c", source, tmp_path]).returncode == -9
    wait_for(lambda: not any(tmp_path.glob(".*")))
    assert contents(tmp_path) == before


def test_faults_in_the_page_and_the_video_keep_the_verdict_and_the_trajectory(tmp_path, monkeypatch):
    monkeypatch.setattr("gz_unitree.report.shown.curves_of", lambda _: 1 / 0)
    monkeypatch.setattr("gz_unitree.video.make._offscreen", lambda _: [][0])
    command = script(tmp_path, "Client().hold()")
    gz_unitree.run(command, engines=["mujoco"], settings=BRIEF, out=tmp_path / "out")
    report = gz_unitree.load_report(tmp_path / "out")
    assert (report.passed, report.runs[0].video.file) == (True, None)
    assert "report.html could not be made: ZeroDivisionError" in report.notes[0]
    assert gz_unitree.load_trajectory(tmp_path / "out/mujoco/trajectory.npz").sim_seconds == 1
