import dataclasses
import sys

import numpy as np
import pytest
from evaluate.simulated import (
    DemoWalker,
    collapse,
    holding,
    scenario_of,
    simulate,
    stand,
    walk,
    walk_scenario,
    with_episode,
    with_scenario,
)

from gz_unitree.core.errors import InputError
from gz_unitree.evaluate.judge import require_ready
from gz_unitree.report.run_result import result_of
from gz_unitree.results.trajectory import ARRAYS, Ending
from gz_unitree.scenario.metrics import METRICS

# Those that a walk has. A reference and a start on the floor have tests of their own.
BOUNDS = [each.key for each in METRICS.values() if each.check == "max" and each.module != "motion"]
BOUNDS.remove("max_time_to_stand")


def failed(run):
    return [check.name for check in run.checks if not check.passed]


def test_standing_passes_and_collapsing_fails():
    assert result_of(stand()).passed
    run = result_of(collapse())
    assert (run.verdict, failed(run)) == ("fail", ["upright"])
    assert f"fell at {run.metrics.fell_at:.2f} s" in run.checks[1].message
    assert run.metrics.body_contact > 1


def test_toppling_is_a_fall():
    events = [{"at": 0.1, "gantry": "release"}, {"at": 0.3, "push": [0, 400, 0], "for": 0.2}]
    run = result_of(simulate(scenario_of(robot="go2", duration=1.5, events=events), holding()))
    assert "tilted past 60" in run.reason


def test_a_robot_on_the_gantry_passes_only_without_upright():
    held = simulate(scenario_of(robot="go2", duration=0.5, events=[]), holding())
    assert "never released" in result_of(held).reason
    assert result_of(with_scenario(held, checks={"upright": False})).passed
    assert failed(result_of(with_scenario(held, checks={"upright": False, "max_tilt": 10}))) == ["max_tilt"]


def test_nothing_checked_is_no_pass():
    mute = dataclasses.replace(stand(), command=stand().command[:0], command_time=np.zeros(0))
    run = result_of(with_episode(with_scenario(mute, checks={"upright": False}), bad_crc_commands=100))
    assert run.verdict == "fail"
    assert "100 had a bad CRC" in run.reason


def test_an_upright_robot_that_ignores_its_sticks_fails():
    events = [{"at": 0.1, "gantry": "release", "sticks": {"ly": 1}}]
    rules = {"events": events, "full_stick": {"forward": 0.8}, "checks": {"max_velocity_error": 0.3}}
    assert failed(result_of(with_scenario(stand(), **rules))) == ["max_velocity_error"]


@pytest.fixture(scope="module")
def stumble():
    """A run in which every bounded metric is above zero."""
    trajectory = simulate(walk_scenario(duration=3.0, conditions={"friction": 0.08}), DemoWalker())
    trajectory.q[300:400, 2] = -0.43  # the left leg through the right
    return dataclasses.replace(trajectory, compute=np.array([(i * 0.02, 1, 0.003) for i in range(50)]))


def test_each_bound_passes_above_its_metric_and_fails_below(stumble):
    metrics = result_of(with_scenario(stumble, checks={"upright": False})).metrics
    for factor, expected in ((1.01, []), (0.99, BOUNDS)):
        checks = {name: getattr(metrics, name.removeprefix("max_")) * factor for name in BOUNDS}
        assert failed(result_of(with_scenario(stumble, checks={"upright": False, **checks}))) == expected


def test_min_distance():
    assert result_of(with_scenario(walk(), checks={"min_distance": 1.3})).passed
    assert "but must be at least 3 m" in result_of(with_scenario(walk(), checks={"min_distance": 3})).reason


def test_torque_is_judged_as_demanded_though_the_engine_clips_it():
    limits = dict.fromkeys(["joint_position_limits", "joint_speed_limits", "joint_torque_limits"], True)
    assert result_of(with_scenario(stand(), checks=limits)).passed
    scenario = scenario_of(robot="go2", duration=1.0, events=[], checks={"upright": False, **limits})
    trajectory = simulate(scenario, holding(kp=0.0, kd=0.0, tau=100.0))
    weakest = min(joint.max_torque for joint in trajectory.episode.world.robot.joints)
    run = result_of(trajectory)
    assert np.abs(trajectory.tau).max() < 50
    assert run.metrics.joint_torque == pytest.approx(100 / weakest)
    assert run.metrics.torque_saturation > 0.99
    assert failed(run) == list(limits)
    assert "reached its stop" in run.reason


def test_a_limit_takes_a_share():
    used = result_of(stand()).metrics.joint_torque
    assert result_of(with_scenario(stand(), checks={"joint_torque_limits": used * 1.1})).passed
    assert not result_of(with_scenario(stand(), checks={"joint_torque_limits": used * 0.9})).passed
    for bad in ("yes", 0, -1, float("nan"), [1]):
        with pytest.raises(InputError, match=r"checks\.joint_torque_limits: .* Valid choices"):
            scenario_of(checks={"joint_torque_limits": bad})


@pytest.mark.parametrize("verdict", ["fail", "error"])
def test_the_ending_decides_even_with_one_row(verdict):
    arrays = {name: getattr(stand(), name)[: 0 if "comm" in name else 1] for name in ARRAYS}
    ending = Ending(verdict=verdict, cause="gone", message="the program went away\nand more", log_tail="bye")
    every_check = {**dict.fromkeys(BOUNDS, 1.0), "joint_torque_limits": True}
    trajectory = with_scenario(dataclasses.replace(stand(), **arrays), checks=every_check)
    run = result_of(with_episode(trajectory, ending=ending))
    assert (run.verdict, run.cause, run.log_tail) == (verdict, "gone", "bye")
    assert run.reason == "The program went away."


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e30])
def test_samples_that_are_no_numbers_never_pass(poison):
    position = stand().base_position.copy()
    position[700:] = poison
    run = result_of(dataclasses.replace(stand(), base_position=position))
    assert (run.verdict, run.reason) == ("error", "The physics diverged at 1.400 s.")


def test_bad_crcs_are_reported_and_do_not_fail():
    run = result_of(with_episode(stand(), bad_crc_commands=7))
    assert run.passed
    assert run.bad_crc_commands == 7
    assert "7 of 100 commands had a bad CRC" in run.notes[0]


def test_checks_that_cannot_be_made_are_refused_at_once(monkeypatch):
    with pytest.raises(InputError, match=r"max_velocity_error.*\[full_stick\]"):
        require_ready(scenario_of(checks={"max_velocity_error": 0.2}))
    require_ready(scenario_of(checks={"max_drift": 0.2}))
    with pytest.raises(InputError, match="max_drift"):
        require_ready(scenario_of(checks={"max_drift": 0.2}, events=[{"at": 1, "sticks": {"rx": 1}}]))
    monkeypatch.setitem(sys.modules, "pinocchio", None)
    with pytest.raises(InputError, match="Pinocchio"):
        require_ready(scenario_of(checks={"audit": True}))
