"""One sweep of the demo's controller, through the command line, run in every way that there is."""

import shlex
import signal
import subprocess
import sys
import time

import pytest

from gz_unitree.report.read import load_report

SCENARIO = """
engines = "mujoco"
duration = 1.6
state_rate = 100
events = [{at = 0, press = "start"}, {at = 0.7, gantry = "release"}]
checks = {max_tilt = 20}
conditions = {noise = 0.5}
sweep = {push = [0, 1500], seed = [1, 2], videos = 1}
"""
PROGRAM = [sys.executable, "-m", "gz_unitree.demo.controller", "lo"]
CLI = [sys.executable, "-m", "gz_unitree"]


def sweep(out, *options):
    return [*CLI, "sweep", "sweep.toml", "--no-video", "--out", out, *options, "--", *PROGRAM]


def execute(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)


def outcomes(folder):
    return [(run.folder, run.verdict, run.fingerprint) for run in load_report(folder).runs]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "sweep.toml").write_text(SCENARIO)
    done = execute(sweep("one", "--jobs", "1"), folder)
    assert done.returncode == 1, done.stdout + done.stderr
    return folder


def test_a_failure_is_repeated_by_its_command(folder):
    report = load_report(folder / "one")
    assert [run.verdict for run in report.runs] == ["pass", "pass", "fail", "fail"]
    assert len({run.fingerprint for run in report.runs}) == 4
    assert report.reason.startswith("2 of 4 runs failed, all at push 1500 N")
    _, run, *words = shlex.split(report.runs[3].repeat)
    assert execute([*CLI, run, "--no-video", "--out", "again", *words], folder).returncode == 1
    assert load_report(folder / "again").runs[0].fingerprint == report.runs[3].fingerprint


def test_merged_shards_of_two_jobs(folder):
    for shard in "12":
        execute(sweep(f"shard{shard}", "--shard", f"{shard}/2", "--jobs", "2"), folder)
    assert execute([*CLI, "merge", "shard2", "shard1", "--out", "merged"], folder).returncode == 1
    assert outcomes(folder / "merged") == outcomes(folder / "one")
    compared = execute([*CLI, "compare", "one", "merged", "--markdown", "--fail-on-regression"], folder)
    assert (compared.returncode, "bit for bit" in compared.stdout) == (0, True)


def test_a_dask_cluster(folder):
    pytest.importorskip("distributed")
    done = execute(sweep("dask", "--cluster", "local", "--jobs", "2"), folder)
    assert done.returncode == 1, done.stdout + done.stderr
    assert outcomes(folder / "dask") == outcomes(folder / "one")
    assert all(
        (folder / "dask" / name / "trajectory.npz").exists() for name, _, _ in outcomes(folder / "dask")
    )


def test_killed_half_way_and_resumed(folder):
    process = subprocess.Popen(sweep("killed", "--jobs", "1"), cwd=folder, stdout=subprocess.DEVNULL)
    while (
        len(finished := list(folder.glob("killed/.resume/*/runs/*/run.json"))) < 2 and process.poll() is None
    ):
        time.sleep(0.02)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    kept = {path.parent.name: path.with_name("trajectory.npz").stat().st_mtime_ns for path in finished}

    assert "Resuming" in execute(sweep("killed", "--jobs", "2"), folder).stdout
    assert outcomes(folder / "killed") == outcomes(folder / "one")
    assert kept == {
        name: (folder / "killed/runs" / name / "trajectory.npz").stat().st_mtime_ns for name in kept
    }
    assert not (folder / "killed/.resume").exists()
