import math

import mujoco
import numpy as np
import pytest

from gz_unitree.engines.mujoco.spec import world_spec
from gz_unitree.engines.registry import ready_engines
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.world import build_world


def world_with(seed=0, **conditions):
    return build_world(Scenario(seed=seed, conditions=conditions))


def ground_heights(world, xs, y=0.3):
    model = world_spec(world).compile()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    ground, down = np.array([1, 0, 0, 0, 0, 0], np.uint8), np.array([0.0, 0, -1])
    return [
        9 - mujoco.mj_ray(model, data, np.array([x, y, 9.0]), down, ground, 1, -1, np.zeros(1, np.int32))
        for x in xs
    ]


def test_payload_is_on_the_torso_and_the_gantry_lifts_it():
    nominal, loaded = world_with(), world_with(payload=10.0)
    before, after = nominal.robot.link("torso_link"), loaded.robot.link("torso_link")
    assert after == before.model_copy(update={"mass": before.mass + 10})
    assert loaded.robot.mass == pytest.approx(76.984)
    assert loaded.gantry.lift == pytest.approx(76.984 * 9.81)


def test_motor_strength_scales_the_limits():
    assert [joint.max_torque for joint in world_with(motor_strength=0.5).robot.joints[:6]] == [
        100,
        100,
        100,
        150,
        30,
        20,
    ]


def test_a_slope_rises_from_the_floor_ahead_of_the_robot():
    rise = math.tan(math.radians(10))
    heights = ground_heights(world_with(terrain="slope:10"), [0, 0.99, 2, 11])
    assert heights == pytest.approx([0, 0, rise, 10 * rise])


def test_steps_end_in_a_landing():
    heights = ground_heights(world_with(terrain="steps:0.1"), [0, 0.99, 1.3, 1.9, 5.5, 20])
    assert heights == pytest.approx([0, 0, 0.1, 0.2, 0.8, 0.8])


def test_rough_ground_follows_the_seed():
    xs = np.arange(1.1, 8, 0.7)
    first, again, other = (
        ground_heights(world_with(seed, terrain="rough:0.05"), [0.99, *xs]) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first[0] == 0
    assert 0 < min(first[1:]) < 0.025 < max(first[1:]) <= 0.05


@pytest.mark.gazebo
def test_all_stands_for_the_engines_that_it_always_has():
    assert ready_engines(["All"], "option") == ("mujoco", "gazebo-dart", "gazebo-bullet")
