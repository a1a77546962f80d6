"""What is particular to the embedded engine. tests/contract has what every engine must do."""

import numpy as np
import pytest

from gz_unitree.core.errors import RunError
from gz_unitree.engines.mujoco.engine import MujocoEngine
from gz_unitree.model.catalog import robot_names
from gz_unitree.model.samples import Columns, Loads, first_sample
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.world import build_world

HELD, FREE = Loads(gantry=True), Loads()


def holding(robot, kp=60.0, kd=1.0):
    command = np.zeros((5, len(robot.joints)))
    command[0], command[3], command[4] = [joint.start for joint in robot.joints], kp, kd
    return command


@pytest.mark.parametrize("name", ["h1", "go2"])  # their slots are not in the order of their trees
def test_each_step_applies_the_law_to_the_state_at_its_start(name):
    world = build_world(Scenario(robot=name))
    robot, columns = world.robot, Columns(world.robot)
    command = np.random.default_rng(0).uniform(0, 1, (5, len(robot.joints))) * [[1], [2], [5], [100], [2]]
    samples = np.vstack([first_sample(robot), MujocoEngine(world).advance(50, command, HELD)])
    q, dq, tau, kp, kd = command
    wanted = tau + kp * (q - samples[:-1, columns.q]) + kd * (dq - samples[:-1, columns.dq])
    limits = np.array([joint.max_torque for joint in robot.joints])
    assert 0 < np.mean(np.abs(wanted) > limits) < 1
    np.testing.assert_allclose(samples[1:, columns.tau], wanted.clip(-limits, limits), atol=1e-9)


def test_the_size_of_the_batches_changes_no_bit():
    world = build_world(Scenario())

    def run(batch):
        engine, command = MujocoEngine(world), holding(world.robot)
        phases = (HELD, FREE, Loads(push=(50, 20, 0)), FREE)
        return np.vstack(
            [engine.advance(batch, command, loads) for loads in phases for _ in range(60 // batch)]
        )

    assert run(1).tobytes() == run(60).tobytes()


@pytest.mark.parametrize("name", robot_names())
def test_the_gantry_holds_a_limp_robot_and_a_stiff_one(name):
    world = build_world(Scenario(robot=name))
    engine, columns = MujocoEngine(world), Columns(world.robot)
    for command in (holding(world.robot, 0, 0), holding(world.robot)):
        samples = engine.advance(750, command, HELD)
        assert np.abs(samples[:, columns.base_position] - (0, 0, world.robot.start_height)).max() < 0.03
        assert np.abs(samples[:, columns.base_orientation][:, 1:]).max() < 0.06
    # An unstable spring would show as a torque that changes sign at every step.
    assert np.abs(np.diff(samples[-100:, columns.external_torque], axis=0)).max() < 0.5


def test_the_go2s_feet_feel_its_weight_and_a_push_to_the_left():
    world = build_world(Scenario(robot="go2"))
    columns = Columns(world.robot)
    last = MujocoEngine(world).advance(1000, holding(world.robot, 100, 3), Loads(push=(0, 20, 0)))[-1]
    front_right, front_left, rear_right, rear_left = last[columns.foot_force]
    assert last[columns.foot_force].sum() == pytest.approx(world.robot.mass * 9.81, rel=0.01)
    assert front_left > front_right > 0 and rear_left > rear_right > 0
    assert tuple(last[columns.external_force]) == (0, 20, 0)


def test_divergence_is_an_error_and_leaves_no_trace(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    world = build_world(Scenario())
    with pytest.raises(RunError, match="diverged in MuJoCo"):
        MujocoEngine(world).advance(50, holding(world.robot), Loads(push=(1e15, 0, 0)))
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_enormous_gains_only_reach_the_torque_limits():
    world = build_world(Scenario())
    command = holding(world.robot, 3e38, 3e38) + 0.1
    torques = MujocoEngine(world).advance(500, command, FREE)[:, Columns(world.robot).tau]
    assert np.abs(torques).max(axis=0).tolist() == [joint.max_torque for joint in world.robot.joints]
