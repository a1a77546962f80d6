"""The bridge's light rotors, against MuJoCo's true ones. The contract suite has the heavy ones."""

import numpy as np
import pytest
from engines.contract.bench import motor_command, stages
from engines.contract.test_robots import HELD, posture, raised_world

from gz_unitree.model.samples import Columns, first_sample, starting_from

pytestmark = [pytest.mark.gazebo, pytest.mark.parametrize("engine", ["gazebo-dart", "gazebo-bullet"])]


def stamping(rotors):
    """A crouching Go2 whose legs shoot at the floor."""
    world = raised_world("go2", 0, 0, motors="measured", gazebo_rotors=rotors)
    columns, sample = Columns(world.robot), first_sample(world.robot)
    sample[columns.base_position] = 0, 0, 0.26
    sample[columns.q], sample[columns.dq] = [0, 1.0, -2.1] * 4, [0, 6, 14] * 4
    yield (world := world.model_copy(update={"robot": starting_from(world.robot, sample)}))
    yield "stamp", 0.04, motor_command(world, tau=[0, 0, 10] * 4)


def test_a_stamping_foot_is_not_kicked_off_its_place(engine):
    true = stages(stamping, "mujoco", "light")["stamp"]
    light, heavy = (stages(stamping, engine, rotors)["stamp"] for rotors in ("light", "heavy"))
    assert np.abs(light.q - true.q)[-1].max() < 0.05 < np.abs(heavy.q - true.q)[-1].max() / 2


def shaken():
    yield (world := raised_world("g1", 5, 5, motors="measured", gazebo_rotors="light"))
    for turn in (0.15, -0.15):
        command = posture(world)
        command[0] += turn
        yield turn, 0.3, command, HELD


def test_in_the_air_the_joints_move_as_in_mujoco(engine):
    ours, true = (stages(shaken, each)[-0.15].q for each in (engine, "mujoco"))
    assert np.abs(ours - true).max() < 0.015  # rad, of swings of 0.3. The dry friction differs


def damped_wrists():
    yield (world := raised_world("h1_2", 5, 5, motors="measured", gazebo_rotors="light"))
    command = posture(world)
    for index, joint in enumerate(world.robot.joints):
        if "wrist_yaw" in joint.name:
            command[0, index], command[3:, index] = 0.1, (50, 3)
    yield "settle", 1.0, command, HELD
    yield "rest", 0.1, command, HELD


def test_a_light_joint_with_much_damping_comes_to_rest(engine):
    assert np.abs(np.diff(stages(damped_wrists, engine)["rest"].dq, axis=0)).max() < 0.05
