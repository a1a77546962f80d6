"""The example's control law straight against the engines, without DDS."""

import math
from pathlib import Path

import numpy as np
import pytest
from evaluate import simulated
from support.engines import EACH_ENGINE

from gz_unitree import demo
from gz_unitree.core.rotations import to_rpy
from gz_unitree.demo.body import LEG, MASS, MOTORS, SIDES, Body, Reading, leg_angles
from gz_unitree.model.catalog import load_robot
from gz_unitree.model.kinematics import link_poses
from gz_unitree.report.run_result import result_of
from gz_unitree.scenario.reader import load_scenario, scenario_from

SCENARIO = load_scenario(Path(demo.__file__).with_name("scenario.toml"))
START = [{"at": 0.0, "press": "start"}, {"at": 0.8, "gantry": "release"}]


def run(duration, *events, **conditions):
    keys = {"duration": duration, "events": [*START, *events], "conditions": conditions}
    trajectory = simulated.simulate(scenario_from(keys, source="test"), simulated.DemoWalker())
    assert trajectory.base_position[:, 2].min() > 0.7, "it fell"
    return trajectory


@pytest.mark.parametrize("engine", EACH_ENGINE)
def test_the_demo_passes_its_checks_with_room_to_spare(engine):
    result = result_of(simulated.simulate(SCENARIO, simulated.DemoWalker(), engine))
    assert result.verdict == "pass", result.reason
    assert (result.metrics.distance > 2.5, result.warnings) == (True, ())


@pytest.mark.parametrize(
    ("sticks", "expected"),
    [
        ({"ly": 1}, (0.6, 0, 0)),
        ({"ly": -0.5}, (-0.3, 0, 0)),
        ({"lx": -1}, (0, 0.2, 0)),
        ({"rx": 1}, (0, 0, -0.6)),
    ],
)
def test_it_follows_the_sticks(sticks, expected):
    trajectory = run(5.5, {"at": 1.2, "sticks": sticks})
    stride = slice(-800, None)
    forward, sideways, _ = trajectory.base_linear_velocity[stride].mean(axis=0)
    turn = trajectory.base_angular_velocity[stride, 2].mean()
    assert (forward, sideways, turn) == pytest.approx(expected, abs=0.07)


def test_it_squats_and_rises():
    height = run(3.5, {"at": 1.2, "press": "B", "for": 1.1}).base_position[:, 2]
    assert height.min() == pytest.approx(0.79, abs=0.02)
    assert height[-1] == pytest.approx(0.97, abs=0.02)


@pytest.mark.parametrize("push", [(250, 0, 0), (-250, 0, 0), (0, 200, 0)])
def test_it_steps_out_of_a_push_and_stands_again(push):
    trajectory = run(7.0, {"at": 1.8, "push": push, "for": 0.2})
    assert trajectory.base_position[-1] @ push / math.hypot(*push) > 0.1
    assert np.abs(trajectory.dq[-100:]).max() < 0.2


def test_its_model_of_the_body_is_the_robots():
    robot, chance = load_robot("h1_2"), np.random.default_rng(0)
    assert pytest.approx(robot.mass, abs=0.1) == MASS
    q = np.zeros(MOTORS)
    goals = {side: np.array((0, side * 0.16, -0.85)) + chance.uniform(-0.05, 0.05, 3) for side in SIDES}
    for side in SIDES:
        q[LEG[side]] = leg_angles(side, np.eye(3), goals[side], heading=0.2)
    poses = link_poses(robot.links, {joint.name: angle for joint, angle in zip(robot.joints, q, strict=True)})
    body = Body(Reading(q, np.zeros(MOTORS), np.zeros(MOTORS), (0, 0, 0), np.zeros(3)))
    for side, name in zip(SIDES, ("left", "right"), strict=True):
        assert poses[f"{name}_ankle_pitch_link"].position == pytest.approx(goals[side])
        assert body.legs[side].ankle == pytest.approx(goals[side])
        assert to_rpy(poses[f"{name}_ankle_roll_link"].orientation) == pytest.approx((0, 0, 0.2), abs=0.05)
    moments = [np.multiply(link.mass, poses[link.name].point(link.center_of_mass)) for link in robot.links]
    assert body.center == pytest.approx(sum(moments) / robot.mass, abs=0.015)
