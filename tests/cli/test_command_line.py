import os
import pty
import subprocess
import sys
import tomllib

import pytest
from support.places import ROOT
from support.runs import BRIEF_OPTIONS, CLI, cli, script

import gz_unitree
from gz_unitree.cli.main import main
from gz_unitree.commands import doctor

TOUCH = ["--", "touch", "started"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--robot", "h3", *TOUCH], "unknown robot 'h3'"),
        (["--engine", "gazebo", *TOUCH], "Valid choices: mujoco, gazebo-dart, gazebo-bullet"),
        (["--duration", "-1", *TOUCH], "duration: should be greater than"),
        (["--set", "frction=1", *TOUCH], "Did you mean 'friction'?"),
        (["--set", "friction", *TOUCH], "write KEY=VALUE"),
        (["--set", "model=none.urdf", *TOUCH], "none.urdf: cannot be read"),
        (["--verify", "--realtime", *TOUCH], "--verify needs simulated time"),
        (["--out", sys.executable, *TOUCH], "is a file, not a folder"),
        (["--fast", *TOUCH], "No such option"),
        (["none.toml", *TOUCH], "none.toml: cannot be read: No such file"),
        ([], "no program to run"),
        (["touch", "started"], "Put the program after --"),
        (["--", "touch started"], "separate words"),
        (["--", "./none"], "does not exist"),
    ],
)
def test_bad_input_exits_2_before_anything_starts(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["gz-unitree", "run", *arguments])
    with pytest.raises(SystemExit) as stopped:
        main()
    assert stopped.value.code == 2
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_an_engine_that_is_missing_is_never_replaced(tmp_path):
    nowhere = {"PATH": "/nowhere", "XDG_CACHE_HOME": str(tmp_path)}
    status, output = cli(tmp_path, "run", "--engine", "gazebo-dart", "--", "/bin/sh", **nowhere)
    assert status == 2
    assert "the engine gazebo-dart cannot run here" in output


def test_the_program_gets_the_users_folder_arguments_and_environment(tmp_path):
    source = "print(repr([os.getcwd(), sys.argv[1:], os.getenv('PYTHONPATH'), os.getenv('WRAPPED')])); 1 / 0"
    words = ["--", "--out", "a b", "$HOME", "\udcff"]
    outer = {"WRAPPED": "ours", "GZ_UNITREE_OUTER_WRAPPED": "=theirs", "GZ_UNITREE_OUTER_PYTHONPATH": ""}
    status, output = cli(
        tmp_path, "run", "--engine", "mujoco", "--no-video", "--", *script(tmp_path, source), *words, **outer
    )
    assert status == 1
    assert repr([str(tmp_path), words, None, "theirs"]) in output


def test_a_programs_text_is_no_markup_and_no_workflow_command(tmp_path):
    source = r"print('::error::[bold]x[/bold] \x1b[2J ##[group]'); sys.exit(1)"
    output = cli(tmp_path, "run", "--engine", "mujoco", "--no-video", "--", *script(tmp_path, source))[1]
    assert "  | ::error::[bold]x[/bold]  ## [group]" in output
    assert "\x1b" not in output


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [
        "run",
        *BRIEF_OPTIONS,
        "--engine",
        "mujoco",
        "--duration",
        "1",
        "--",
        *script(tmp_path, "Client().hold()"),
    ]
    environment = os.environ | {"CI": "", "TERM": "xterm"}
    with subprocess.Popen([*CLI, *arguments], cwd=tmp_path, env=environment, stdout=theirs) as process:
        os.close(theirs)
        shown = b""
        while b"Report:" not in shown:
            shown += os.read(ours, 65536)
    assert process.returncode == 0
    assert "\u2501" in shown.decode()


def test_doctor_says_what_works_and_how_to_get_the_rest(tmp_path):
    status, output = cli(tmp_path, "doctor", GZ_UNITREE_PLUGIN_PATH=str(tmp_path))
    lines = {line[8:25].strip(): line for line in output.splitlines()}
    assert status == 0, output
    assert lines["mujoco"].startswith("ok") and "a trial ran in lockstep" in lines["mujoco"]
    assert lines["offscreen video"].startswith("ok")
    assert lines["gazebo-dart"].startswith("missing")
    assert "GZ_UNITREE_PLUGIN_PATH" in lines["gazebo-dart"] or "install-gazebo" in lines["gazebo-dart"]


def test_doctor_names_each_missing_extra_with_its_use(monkeypatch):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert doctor.EXTRAS.keys() == project["optional-dependencies"].keys()
    monkeypatch.setattr(sys, "path", [])  # no distribution is found
    parts = {part.name: part for part in doctor.PARTS}
    for extra, (title, _, purpose) in doctor.EXTRAS.items():
        with pytest.raises(gz_unitree.RunError) as missing:
            parts[title].examine()
        assert purpose in str(missing.value) and f"[{extra}]" in str(missing.value)


def test_the_python_api_keeps_nothing_unless_asked(tmp_path, monkeypatch):
    command = script(tmp_path, "sys.exit(4)")
    monkeypatch.chdir(tmp_path)
    report = gz_unitree.run(command, engines=["mujoco"])
    assert (report.passed, report.runs[0].cause) == (False, "crashed")
    assert [path.name for path in tmp_path.iterdir()] == ["program.py"]
    with pytest.raises(gz_unitree.InputError, match="list of words"):
        gz_unitree.run("python deploy.py")
    assert all(getattr(gz_unitree, name) for name in gz_unitree.__all__)
