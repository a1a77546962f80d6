"""Every metric takes a bound from either side."""

import pytest
from evaluate.simulated import collapse, scenario_of, stand, walk, with_scenario

from gz_unitree.core.errors import InputError
from gz_unitree.evaluate.judge import judge, require_ready
from gz_unitree.report.run_result import result_of
from gz_unitree.scenario.metrics import METRICS


@pytest.mark.parametrize(("side", "factor"), [("min", 0.99), ("max", 1.01), ("min", 1.01), ("max", 0.99)])
def test_each_metric_passes_inside_its_bound_and_fails_outside(side, factor):
    values = {name: each.value for name, each in judge(walk()).run.readings.items() if each.value > 0}
    assert {"base_height", "step_rate", "distance", "joint_position", "command_rate"} <= values.keys()
    bounds = {f"{side}_{name}": factor * value for name, value in values.items()}
    failed = judge(with_scenario(walk(), checks=bounds)).failed
    assert set(failed) == (set() if (side == "min") == (factor < 1) else set(bounds))


def test_a_metric_that_is_absent_says_why():
    bounds = {f"max_{name}": 1e9 for name in METRICS}
    checks = {check.name: check for check in judge(with_scenario(stand(), checks=bounds)).checks}
    assert checks["max_step_height"].message == "step height could not be measured: no foot swung"
    assert checks["max_fell_at"].message.endswith("the robot never fell")
    blamed = {name for name, check in checks.items() if "[full_stick]" in check.message}
    assert blamed <= {"max_velocity_error", "max_yaw_rate_error", "max_drift", "max_heading_drift"}


def test_a_robot_that_never_falls_does_not_fall_too_early():
    checks = {"upright": False, "min_fell_at": 1.5}
    assert judge(with_scenario(stand(), checks=checks)).verdict == "pass"
    assert judge(with_scenario(collapse(), checks=checks)).failed == ["min_fell_at"]


@pytest.mark.parametrize(
    ("checks", "told"),
    [
        ({"min_tilt": 5, "max_tilt": 4}, "min_tilt: 5 is above max_tilt"),
        ({"min_velocity_error": 1}, "full_stick"),
        ({"min_time_to_stand": 1}, "a start on the floor"),
        ({"max_completion": 1}, "reference"),
    ],
)
def test_a_bound_that_cannot_be_met_or_measured_is_bad_input(checks, told):
    with pytest.raises(InputError, match=told):
        require_ready(scenario_of(checks=checks))


def test_a_note_says_that_a_fall_cut_a_bound_short():
    run = result_of(with_scenario(collapse(), checks={"max_tilt": 90}))
    told = f"The robot fell at {run.metrics.fell_at:.2f} s, so max_tilt could be checked only up to then."
    assert told in run.notes
