import shlex
import subprocess
import tomllib

import pytest
from evaluate.simulated import scenario_of
from report.results import report_of, result

from gz_unitree.report import provenance
from gz_unitree.report.toml_text import toml_lines
from gz_unitree.scenario.reader import load_scenario, overridden, scenario_from


@pytest.mark.parametrize(
    ("verdicts", "expected", "status"),
    [
        ([], "error", 3),
        (["pass", "pass"], "pass", 0),
        (["pass", "fail"], "fail", 1),
        (["pass", "error"], "error", 3),
        (["error", "fail"], "fail", 1),
    ],
)
def test_one_verdict_on_several_runs(verdicts, expected, status):
    report = report_of(*map(result, ["mujoco", "gazebo-dart"], verdicts))
    assert (report.verdict, report.exit_status, report.passed) == (expected, status, status == 0)
    assert ("broke" in report.reason) == ("error" in verdicts)


def test_a_policy_that_works_in_one_engine_is_named_with_the_metric_that_shows_it():
    report = report_of(result(), result("gazebo-dart", "fail", metrics={"foot_slip": 0.9}))
    assert report.reason.startswith("The policy passes in mujoco but fails in gazebo-dart: the program was")
    assert not report.agreement.outcomes_agree
    assert report.agreement.summary.startswith(
        "The policy works in mujoco only: in gazebo-dart the robot falls"
    )
    assert "It shows in foot slip (" in report.agreement.summary
    assert "0.9 m/s in gazebo-dart" in report.agreement.summary


def test_gaits_that_differ_fail_only_when_asked():
    alike = [result(), result("gazebo-dart", metrics={"distance": 0.1, "drift": 3.0})]
    unlike = [result(), result("gazebo-dart", metrics={"step_rate": 4.0})]
    strict = scenario_of(checks={"engines_agree": True})
    assert report_of(*alike, scenario=strict).passed
    assert report_of(*unlike).passed
    assert "step rate" in report_of(*unlike).agreement.summary
    assert report_of(*unlike, scenario=strict).verdict == "fail"
    assert report_of(result(), scenario=strict).verdict == "error"


def test_a_broken_run_is_compared_with_nothing():
    assert report_of(result(), result("gazebo-dart", "error")).agreement is None


def test_the_repeat_command_spells_out_what_the_file_does_not_say(tmp_path):
    path = tmp_path / "my walk.toml"
    path.write_text('robot = "go2"\n[conditions]\npayload = 2')
    run = result(seed=3, conditions={"payload": 2.0, "terrain": "slope:5"})
    scenario = overridden(load_scenario(path), {"duration": 4})
    report = report_of(
        run, scenario=scenario, scenario_path=path, command=["sh", "-c", "a; $b"], realtime=True
    )
    assert shlex.split(report.runs[0].repeat) == [
        *("gz-unitree", "run", str(path), "--engine", "mujoco", "--seed", "3"),
        *("--set", "duration=4.0", "--set", 'terrain="slope:5"', "--realtime", "--", "sh", "-c", "a; $b"),
    ]


def test_the_scenario_that_is_shown_reads_back():
    scenario = scenario_of(stdin='é\n"\x7f😀', sweep={"friction": [0.5], "margins": {"push": 100}})
    text = toml_lines(report_of(scenario=scenario).scenario)
    assert scenario_from(tomllib.loads(text), source="shown") == scenario


def test_the_commit_says_when_it_is_dirty(tmp_path):
    assert provenance.commit(tmp_path) is None
    (tmp_path / "policy.py").write_text("1")
    for words in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@t", "commit", "-m", "1"]):
        subprocess.run(["git", *words], cwd=tmp_path, check=True, capture_output=True)
    clean = provenance.commit(tmp_path)
    (tmp_path / "policy.py").write_text("2")
    assert len(clean) == 40
    assert provenance.commit(tmp_path) == f"{clean}-dirty"
