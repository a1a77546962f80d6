"""When the engines disagree, a run says where that begins, and what it means for the policy."""

import sys
import threading

import numpy as np
import pytest
from evaluate.simulated import holding, scenario_of, simulate, stand
from report.results import report_of, result, written
from support.places import ROOT
from support.runs import cli

from gz_unitree.commands.executor import Executor
from gz_unitree.commands.parting import with_partings
from gz_unitree.commands.plan import make_plan
from gz_unitree.core.errors import InputError
from gz_unitree.episode.restarts import restarted
from gz_unitree.explain.parting.moments import restarts_along
from gz_unitree.explain.parting.replay import Replay
from gz_unitree.explain.parting.words import parting_of
from gz_unitree.results.read import load_report

EXAMPLE = ROOT / "examples/exploit"
SHOVE_AT = 1.0


@pytest.mark.gazebo
def test_the_example_is_caught_with_its_moment_and_its_cause(tmp_path):
    pytest.importorskip("unitree_sdk2py", reason="the example needs Unitree's Python SDK")
    command = [sys.executable, EXAMPLE / "deploy.py", "lo"]
    status, output = cli(
        tmp_path, "run", EXAMPLE / "gz-unitree.toml", "--no-video", "--out", "out", "--", *command
    )
    home, *others = load_report(tmp_path / "out").runs
    assert (status, home.passed, home.parting, len(others)) == (1, True, None, 2), output
    assert "where it was trained, and in no other engine" in output
    assert "waits for a button" not in output
    for run in others:
        assert (run.verdict, run.parting.reference, run.parting.cause) == ("fail", "mujoco", "foot_slip")
        assert 1.1 < run.parting.at < 1.6  # the stick moves at 1.1 s
        assert run.parting.message in output
        assert run.parting.message in (tmp_path / "out/report.html").read_text()


@pytest.fixture(scope="module")
def shoved():
    events = [{"at": 0.3, "gantry": "release"}, {"at": SHOVE_AT, "push": [0, 50, 0], "for": 0.3}]
    run = simulate(scenario_of(robot="go2", duration=1.5, events=events), holding())
    restarts = restarts_along(run, run.sim_seconds)

    def replay(name, world):
        return Replay(name, run, restarted("mujoco", world, list(restarts.values()), threading.Event()))

    return run, list(restarts), replay, replay("same", run.episode.world)


def test_a_restart_in_the_same_engine_follows_the_run(shoved):
    run, rows, _, same = shoved
    recorded = np.array([run.q[row : row + same.q.shape[1]] for row in rows])
    assert np.abs(same.q - recorded).max() < 0.01 * np.ptp(recorded, axis=1).max()


def test_a_floor_with_less_grip_shows_as_a_slip_during_the_shove(shoved):
    run, rows, replay, same = shoved
    world = run.episode.world
    parting = parting_of(world, rows, same, replay("icy", world.model_copy(update={"friction": 0.3})))
    assert (parting.cause, parting.where in world.robot.feet) == ("foot_slip", True), parting
    assert SHOVE_AT <= parting.at <= SHOVE_AT + 0.3


def test_a_search_that_breaks_leaves_the_verdicts_and_says_so(tmp_path):
    runs = [result("mujoco"), result("gazebo-dart", "fail")]
    passed, failed = with_partings(stand().episode.scenario, runs, tmp_path, Executor())  # nothing is stored
    assert (passed, failed.verdict, failed.parting) == (runs[0], "fail", None)
    assert "Where it parts from mujoco could not be found" in failed.notes[-1]


def test_a_robot_that_never_left_the_gantry_has_no_parting(tmp_path):
    runs = [result("mujoco"), result("gazebo-dart", "fail")]
    hung = simulate(scenario_of(robot="go2", duration=0.3, events=[], checks={"upright": False}), holding())
    hung.save(written(report_of(*runs), tmp_path) / "mujoco/trajectory.npz")
    assert with_partings(hung.episode.scenario, runs, tmp_path, Executor()) == runs


@pytest.mark.parametrize(
    ("verdicts", "words"),
    [
        (("pass", "fail", "fail"), "in no other engine"),
        (("pass", "pass", "fail"), "its failure in gazebo-dart is a gap between engines"),
        (("fail", "pass", "fail"), "fails even in physx"),
        (("error", "pass", "fail"), "run it in physx"),
    ],
)
def test_the_engine_of_its_training_tells_a_gap_from_a_fault_and_changes_no_verdict(verdicts, words):
    runs = list(map(result, ("physx", "mujoco", "gazebo-dart"), verdicts))
    told = report_of(*runs, scenario=scenario_of(trained_in="physx"))
    assert words in told.agreement.summary
    assert (told.verdict, told.reason) == (report_of(*runs).verdict, report_of(*runs).reason)


def test_with_one_engine_the_reason_says_it_and_a_pass_needs_no_word():
    scenario = scenario_of(trained_in="physx")
    assert "run it in physx" in report_of(result(verdict="fail"), scenario=scenario).reason
    assert "trained" not in report_of(result(), scenario=scenario).reason


def test_an_unknown_engine_of_training_is_bad_input():
    with pytest.raises(InputError, match=r"trained_in: .*isaac.*physx"):
        make_plan(None, ["true"], {"trained_in": "isaac"})
