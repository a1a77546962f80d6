"""The tutorial's commands, as they stand in it. The first block, which installs, is tests/package's."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from ship.github_stand_in import Api, pull_request, run_action, run_step
from support.places import ROOT

import gz_unitree
from gz_unitree.commands.init.workflow import workflow_for

PATH = f"{Path(sys.executable).parent}:{os.environ['PATH']}"


def follow_the_tutorial(folder, until=None):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1:until]
    lines = "".join(blocks).splitlines()
    script = "".join(
        f"{line.partition('  #')[0]}; [ $? = {int(line.endswith('# exits 1'))} ] || exit {number}\n"
        for number, line in enumerate(lines, start=10)
    )
    environment = os.environ | {"PATH": PATH}
    done = subprocess.run(
        ["bash", "-c", script], cwd=folder, env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_each_command_of_the_tutorial_ends_as_it_says(tmp_path):
    output = follow_the_tutorial(tmp_path)
    assert "against its sticks" in output
    assert "the same, bit for bit" in output
    assert "stands at 1.970 s" in output
    slipped = gz_unitree.load_report(tmp_path / "my-policy/ice").runs[0]
    assert (slipped.diagnosis, "ankle_pitch" in slipped.joint) == ("slip", True)
    assert output.count(f"fingerprint {slipped.fingerprint[:12]}") == 2
    assert gz_unitree.load_report(tmp_path / "my-policy/base").runs[0].video.file


def repack(name, folder):
    """Wheels of an installed package and of what it needs, so that pip wants no network."""
    package = distribution(name)
    tag = re.search(r"Tag: (.*)", package.read_text("WHEEL"))[1]
    with zipfile.ZipFile(
        folder / f"{package.name.replace('-', '_')}-{package.version}-{tag}.whl", "w"
    ) as wheel:
        for file in package.files:
            if file.parts[0] != ".." and file.suffix != ".pyc":
                wheel.write(file.locate(), file)
    for needed in map(Requirement, package.requires or ()):
        if not needed.marker or needed.marker.evaluate({"extra": ""}):
            repack(needed.name, folder)


@pytest.mark.slow
def test_its_pull_request_is_green_in_the_environment_that_the_workflow_makes(tmp_path):
    follow_the_tutorial(tmp_path, until=3)
    policy, added = tmp_path / "my-policy", tmp_path / "added"
    workflow, _ = workflow_for(policy, policy, shlex.split("python -m walker.controller lo"), None)
    steps = yaml.safe_load(workflow)["jobs"]["simulate"][
        "steps"
    ]  # with no image, wherever this clone is from
    for name in ("cyclonedds", "numpy"):
        repack(name, tmp_path)
    variables = {
        "GITHUB_PATH": added,
        "PIP_FIND_LINKS": tmp_path,
        "PIP_NO_INDEX": "1",
        "RUNNER_TEMP": tmp_path,
    }
    path = PATH
    for step in steps[steps.index({"uses": "./.gz-unitree/setup"}) + 1 : -1]:
        done = run_step(step, policy, {}, variables | {"PATH": path})
        assert done.returncode == 0, done.stdout
        path = f"{added.read_text().strip()}:{PATH}"
    assert subprocess.run(["python", "-c", "import mujoco"], env={"PATH": path}).returncode == 1
    with Api() as api:
        inputs = steps[-1]["with"] | {"options": "--engine mujoco --no-video"}
        job = run_action(api, policy, inputs, path=path, event=pull_request("0" * 40))
        api.shutdown()
    assert (job.green, job.outputs["verdict"]) == (True, "pass"), job.log
