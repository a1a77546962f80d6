"""The metrics of what harms a real robot, each against a motion whose answer is known."""

import numpy as np
import pytest
from evaluate.simulated import holding, scenario_of, simulate, stand, with_scenario

from gz_unitree.evaluate.judge import judge
from gz_unitree.evaluate.metrics.hardware import real_limit
from gz_unitree.model.catalog import load_robot, robot_names

NAMES = ("takeover_jump", "winding_temperature", "peak_power", "shaking")


def readings(change, period=0.02):
    """Of a Go2 that holds its pose, with `change(command, seconds)` made to each command."""
    cycles = iter(range(10**6))

    def control(robot, sample, remote):
        change(command := holding()(robot, sample, remote), next(cycles) * period)
        return command

    control.period = period
    return judge(simulate(scenario_of(robot="go2", duration=2.0), control)).run.readings


def test_a_robot_that_stands_is_within_every_limit():
    run = judge(stand()).run
    assert [
        name for name in NAMES if run.readings[name].value > real_limit(name, load_robot("go2")).value
    ] == []


@pytest.mark.parametrize("at", [0, 1])
def test_a_jump_is_found_in_the_first_command_and_in_a_later_mode(at):
    def jump(command, seconds):
        command[0, 5] -= 0.5 * (seconds >= at)

    found = readings(jump)["takeover_jump"]
    assert found == (pytest.approx(30), f"in FL_calf_joint at {at}.00 s", "FL_calf_joint")


def test_neither_a_ramp_nor_going_soft_is_a_jump():
    def ramp(command, seconds):
        command[0, 5] -= 0.5 * min(seconds, 1)
        command[3] *= seconds < 1.9

    assert readings(ramp)["takeover_jump"].value < 1


def test_a_hum_is_named_by_joint_and_frequency_and_overheats_its_motor():
    def hum(command, seconds):
        command[2:, 3] = 15 * np.sin(2 * np.pi * 50 * seconds), 0, 0

    found = readings(hum, period=0.002)
    assert found["shaking"].value == pytest.approx(15 / 2**0.5 / 23.7, rel=0.01)
    assert found["shaking"].where.startswith("in FL_hip_joint at 50 Hz, from ")
    assert found["winding_temperature"].value == pytest.approx(40 + 17 * 25 * 15**2 / 2 / 20.2**2, rel=0.01)
    assert found["winding_temperature"].where.startswith("in FL_hip_joint, at 10.6 N·m RMS")
    assert found["peak_power"].value > 16.5 / 20.2 * 15**2 / 2
    assert found["peak_power"].where.endswith("most of all in FL_hip_joint")


def test_each_has_its_check():
    checks = {"max_winding_temperature": 41, "max_peak_power": 1, "max_shaking": 0, "max_takeover_jump": 1}
    assert judge(with_scenario(stand(), checks=checks)).failed == list(checks)[:3]


def test_every_robot_has_its_limits_and_only_a_published_one_is_no_estimate():
    limits = {(robot, name): real_limit(name, load_robot(robot)) for robot in robot_names() for name in NAMES}
    assert all(limit.value > 0 for limit in limits.values())
    assert [key for key, limit in limits.items() if not limit.is_estimate] == [("go2", "peak_power")]
