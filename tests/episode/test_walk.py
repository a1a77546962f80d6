"""The main job, with Unitree's H1-2 policy on Unitree's Python SDK."""

import json
import sys

import imageio_ffmpeg
import pytest
from support.engines import EACH_ENGINE
from support.places import OLD_CYCLONE, POLICIES, PROGRAMS, SHARED, needs_policies
from support.runs import cli, run

pytestmark = needs_policies
SCENARIO = SHARED / "scenarios" / "unitree_walk.toml"
WALKER = [sys.executable, PROGRAMS / "sdk_walker.py", POLICIES]


@pytest.mark.slow
def test_the_policy_walks_and_leaves_a_video(tmp_path):
    # On the version of Cyclone DDS that Unitree pins, where it is installed.
    command = ["env", f"PYTHONPATH={OLD_CYCLONE}", *WALKER]
    status, output = cli(tmp_path, "run", SCENARIO, "--engine", "mujoco", "--", *command)
    assert status == 0, output
    out = tmp_path / "gz-unitree-results"
    (result,) = json.loads((out / "report.json").read_text())["runs"]
    assert 2.5 < result["metrics"]["distance"] < 6
    assert result["metrics"]["command_rate"] == pytest.approx(50, abs=1)
    assert sorted(str(file.relative_to(out)) for file in out.rglob("*.*")) == [
        "junit.xml", "mujoco/policy.log", "mujoco/poses.js", "mujoco/trajectory.npz", "mujoco/video.mp4",
        "report.html", "report.json", "summary.md",
    ]  # fmt: skip
    video = next(imageio_ffmpeg.read_frames(str(out / "mujoco" / "video.mp4")))
    assert (video["codec"], video["size"], video["duration"]) == (
        "h264",
        (1280, 720),
        pytest.approx(14, abs=0.05),
    )

    on_wake = run(tmp_path, WALKER, SCENARIO, state_rate="on-wake")
    assert on_wake.run.fingerprint == result["fingerprint"]
    assert (
        run(tmp_path, WALKER, SCENARIO, state_rate="on-wake", seed=1).run.fingerprint != result["fingerprint"]
    )


@pytest.mark.slow
def test_with_the_actions_sign_flipped_it_falls(tmp_path):
    options = ["--engine", "mujoco", "--no-video", "--set", "state_rate=on-wake"]
    status, output = cli(tmp_path, "run", SCENARIO, *options, "--", *WALKER, "-1")
    (result,) = json.loads((tmp_path / "gz-unitree-results" / "report.json").read_text())["runs"]
    assert status == 1, output
    assert 3.1 < result["metrics"]["fell_at"] < 6


@pytest.mark.parametrize("engine", EACH_ENGINE[1:])
@pytest.mark.slow
def test_it_walks_repeatably_in_the_other_engines(tmp_path, engine):
    outcome = run(tmp_path, WALKER, SCENARIO, engine=engine, state_rate="on-wake", verify=True)
    assert outcome.report.passed, outcome.run.message
    assert "Verified" in outcome.notes
    assert 2.5 < outcome.run.metrics.distance < 6
