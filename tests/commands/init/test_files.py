"""`gz-unitree init`."""

import json
import shlex
import subprocess

import pytest
import yaml
from support.places import ROOT

from gz_unitree.commands.init import files
from gz_unitree.commands.init.files import SCENARIO, WORKFLOW, write_starter
from gz_unitree.commands.init.origin import installed_origin, parse_origin
from gz_unitree.core.errors import InputError
from gz_unitree.scenario.reader import load_scenario

EXAMPLE = ROOT / "examples/policy"


@pytest.fixture
def top(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "installed_origin", lambda: None)
    (tmp_path / ".git").mkdir()
    return tmp_path


def init(folder, robot="h1_2", command=(), repository=None):
    return "\n".join(write_starter(folder, robot, command, repository))


def job_in(top):
    return yaml.safe_load((top / WORKFLOW).read_text())["jobs"]["simulate"]


def test_the_example_has_the_workflow_that_init_writes(top):
    (top / "requirements.txt").touch()
    assert "GZ_UNITREE_REPOSITORY" in init(top)
    assert "OWNER" not in (top / WORKFLOW).read_text()
    assert (top / WORKFLOW).read_text() == (EXAMPLE / WORKFLOW).read_text()


def test_from_a_subfolder_with_an_awkward_command(top):
    (folder := top / "déploiement: réel").mkdir()
    (folder / "requirements.txt").touch()
    command = ["python3", "it's.py", "# $x", 'a: "b"\n']
    assert "OWNER" not in init(folder, "H1-2", command, "Lab/GZ-Unitree@v1.2")
    assert load_scenario(folder / SCENARIO).robot == "h1_2"
    _, install, action = job_in(top)["steps"]
    assert job_in(top)["container"] == "ghcr.io/lab/gz-unitree:v1.2"
    assert shlex.split(install["run"]) == ["pip", "install", "-r", f"{folder.name}/requirements.txt"]
    assert action["uses"] == "Lab/GZ-Unitree@v1.2"
    assert shlex.split(action["with"]["command"]) == command
    assert action["with"]["working-directory"] == folder.name


def test_a_command_is_never_a_workflow_expression(top):
    init(top, command=["echo", "${{ github.token }}"])
    assert job_in(top)["steps"][-1]["with"]["command"] == "echo '${{ '${{' }} github.token }}'"


def test_nothing_is_overwritten_not_even_through_a_link(top):
    (top / SCENARIO).symlink_to("elsewhere")
    (top / WORKFLOW).parent.mkdir(parents=True)
    (top / WORKFLOW).write_text("mine")
    assert init(top).count("exists already") == 2
    assert (top / WORKFLOW).read_text() == "mine"
    assert not (top / "elsewhere").exists()


@pytest.mark.parametrize(
    ("options", "cause"), [({"robot": "h3"}, "Valid choices: b2, g1"), ({"repository": "a b"}, "OWNER/NAME")]
)
def test_a_mistake_writes_nothing(top, options, cause):
    with pytest.raises(InputError, match=cause):
        init(top, **options)
    assert [path.name for path in top.iterdir()] == [".git"]


def test_a_folder_that_cannot_be_written_is_named(top):
    (top / ".github").touch()
    with pytest.raises(InputError, match=r"gz-unitree\.yml: cannot be written"):
        init(top)


@pytest.mark.parametrize(
    ("given", "image"),
    [
        ("git@github.com:Lab/sim.git", "lab/sim:main"),
        ("https://user:secret@github.com/lab/sim", "lab/sim:main"),
        ("lab/sim@" + "ab" * 20, "lab/sim:sha-abababababab"),
    ],
)
def test_the_image_is_named_for_the_repository(given, image):
    assert parse_origin(given).image == f"ghcr.io/{image}"


def test_the_origin_is_the_remote_of_the_clone_that_pip_installed(tmp_path, monkeypatch):
    (clone := tmp_path / "a clone").mkdir()
    (clone / "action.yml").touch()
    for arguments in (["init"], ["remote", "add", "origin", "git@github.com:Lab/sim.git"]):
        subprocess.run(["git", *arguments], cwd=clone, check=True, capture_output=True)
    (record := tmp_path / "gz_unitree-1.dist-info").mkdir()
    (record / "direct_url.json").write_text(json.dumps({"url": clone.as_uri()}))
    monkeypatch.syspath_prepend(tmp_path)
    assert installed_origin() == parse_origin("Lab/sim")
