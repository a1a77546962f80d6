"""The scripts that the workflows call."""

import json
import os
import subprocess
import sys

import pytest
from support.places import ROOT

from gz_unitree.commands.init.origin import parse_origin

CI = ROOT / "ci"
COMMIT = "0123456789" * 4


@pytest.mark.parametrize(("ref", "kind", "more"), [("main", "branch", ["latest"]), ("v1.2", "tag", [])])
def test_the_pushed_tags_are_those_that_init_names(ref, kind, more):
    github = {"REPOSITORY": "Lab/Sim", "SHA": COMMIT, "REF_NAME": ref, "REF_TYPE": kind, "ACTOR": "a"}
    variables = {f"GITHUB_{name}": value for name, value in github.items()} | {"GITHUB_TOKEN": "secret"}
    environment = os.environ | variables | {"CONTAINER_TOOL": "echo"}
    calls = subprocess.check_output([CI / "image.sh", "push", "full"], env=environment, text=True)
    pushed = [call.removeprefix("push ") for call in calls.splitlines() if call.startswith("push ")]
    assert pushed == [parse_origin(f"Lab/Sim@{name}").image for name in (COMMIT, ref, *more)]
    assert "secret" not in calls


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, ""),
        ({"engine": "gazebo-bullet"}, "expected the engines"),
        ({"verdict": "fail"}, "it fell"),
        ({"video": {"file": "video.mp4", "renderer": "offscreen", "note": "no Xvfb"}}, "no Xvfb"),
        ({"video": None}, "no video"),
        ({"folder": "elsewhere"}, "no video"),
    ],
)
def test_a_package_passes_only_with_every_engine_and_its_own_video(tmp_path, change, fault):
    video = {"file": "video.mp4", "renderer": "gazebo-gui"}
    run = {"engine": "gazebo-dart", "verdict": "pass", "reason": "it fell", "folder": ".", "video": video}
    (tmp_path / "video.mp4").touch()
    (tmp_path / "report.json").write_text(json.dumps({"runs": [run | change]}))
    command = [sys.executable, CI / "check_result.py", tmp_path, "gazebo-dart"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == bool(fault)
    assert fault in done.stderr
