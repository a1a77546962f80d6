"""The ankles' linkages: their geometry, and through the stepping core their motors and AB mode."""

import numpy as np
import pytest

from gz_unitree.core.errors import InputError
from gz_unitree.engines.registry import open_engine
from gz_unitree.evaluate.metrics.motors import limit_shares
from gz_unitree.model.linkages import Transmission
from gz_unitree.model.motors import torque_limits
from gz_unitree.protocol.states import StateEncoder
from gz_unitree.report.run_result import result_of
from gz_unitree.results.facts import Facts
from gz_unitree.results.trajectory import Episode, load_trajectory
from gz_unitree.scenario.reader import overridden, scenario_from
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.simulation.recording import Recording, recorded_trajectory

PERIOD = 20_000_000  # ns
Q, TAU, KP, KD = 0, 2, 3, 4
LEFT, RIGHT, ANKLES = [4, 5], [10, 11], [4, 5, 10, 11]  # pitch and roll, or B and A
SLOW = [pytest.mark.gazebo, pytest.mark.slow]
ENGINES = [
    "mujoco",
    pytest.param("physx", marks=[pytest.mark.physx, pytest.mark.slow]),
    *(pytest.param(f"gazebo-{name}", marks=SLOW) for name in ("dart", "bullet")),
]


def scenario_of(**keys):
    return overridden(scenario_from({"robot": "r1", "linkages": True, "duration": 0.3}, source=""), keys)


def posed(name, pitch, roll=0.0):
    robot = build_world(scenario_of(robot=name)).robot
    q = np.zeros((*np.shape(pitch), len(robot.joints)))
    q[..., ANKLES] = np.stack(np.broadcast_arrays(pitch, roll, pitch, -roll), -1)
    return robot, q


def played(folder, ankles, engine="mujoco", stride=PERIOD, **keys):
    """On the gantry. `ankles(seconds, command)` changes a holding command, and says if it is in AB mode."""
    scenario = scenario_of(**keys)
    (folder := folder / str(len(list(folder.iterdir())))).mkdir()
    world, recording = build_world(scenario), Recording(folder)
    # In the air, so that the feet turn freely.
    gantry = world.gantry.model_copy(
        update={"anchor": (*world.gantry.anchor[:2], world.gantry.anchor[2] + 0.2)}
    )
    world = world.model_copy(update={"robot": world.robot.replaced(sunk=-0.2), "gantry": gantry})
    physics, low = open_engine(engine, world, folder), StateEncoder(world.robot, world.step).topics[0]
    try:
        simulation = Simulation(scenario, world, physics, ScriptedOperator(scenario, world), recording)
        for now in range(0, simulation.end, stride):
            if now % PERIOD == 0:
                command = np.zeros((5, len(world.robot.joints)))
                command[Q], command[KP], command[KD] = [joint.start for joint in world.robot.joints], 40, 1
                simulation.accept(command, in_ab=ankles(now / 1e9, command))
                recording.flush()
            simulation.advance_to(now + stride)
    finally:
        physics.close()
    low.fill(simulation.moment)
    recording.flush(final=True)
    facts = Facts(**simulation.firmware.facts()) if simulation.firmware else Facts()
    episode = Episode(engine="", engine_version="", scenario=scenario, world=world, command=(), facts=facts)
    recorded_trajectory(folder, episode).save(folder / "trajectory.npz")
    return load_trajectory(folder / "trajectory.npz"), low.message.fields


def test_the_r1s_motors_reach_the_limits_of_unitrees_urdf_at_the_stops_of_the_pitch():
    angles = Transmission(*posed("r1", np.array([-0.87266, 0, 0.57596]))).angles[:, ANKLES]
    published = [[-1.3999, 1.4099, 1.3999, -1.4099], [0] * 4, [0.92328, -0.89675, -0.92328, 0.89675]]
    np.testing.assert_allclose(angles, published, atol=1e-4)


@pytest.mark.parametrize("name", ["g1", "r1"])
def test_speeds_follow_from_angles_and_no_power_is_lost_even_past_the_stops(name):
    chance = np.random.default_rng(0)
    robot, q = posed(name, chance.uniform(-1, 0.7, 300), chance.uniform(-0.35, 0.35, 300))
    dq, tau = chance.normal(size=(2, *q.shape))
    linked, (later, earlier) = (
        Transmission(robot, q),
        (Transmission(robot, q + h * dq) for h in (1e-5, -1e-5)),
    )
    np.testing.assert_allclose(linked.speeds(dq), (later.angles - earlier.angles) / 2e-5, atol=1e-3)
    np.testing.assert_allclose((linked.motor_torques(tau) * linked.speeds(dq)).sum(1), (tau * dq).sum(1))
    np.testing.assert_allclose(linked.joint_torques(linked.motor_torques(tau)), tau)


def test_the_standing_g1_has_the_gains_and_the_torque_that_one_lab_measured():
    robot, q = posed("g1", -0.363)
    linked, unit, command = Transmission(robot, q), np.eye(len(q)), np.zeros((5, len(q)))
    command[Q], command[KP], command[KD] = q, 28.5, 1.8144

    def torques(command, dq):
        return linked.joint_torques(linked.demanded(command, False, dq, 0.002))

    assert [torques(command, -unit[slot])[slot] for slot in LEFT] == pytest.approx([2.96, 0.95], rel=0.03)
    command[Q] += 1
    assert torques(command, 0 * q) == pytest.approx(28.5)
    asked = linked.motor_torques(unit[4])
    peak = linked.joint_torques(np.sign(asked) * torque_limits(robot, asked, asked))[4]
    assert peak == pytest.approx(72.2, rel=0.02)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_motor_has_its_own_limit_and_the_metrics_know_it(tmp_path, engine):
    def kicking(seconds, command):
        command[:, ANKLES] = 0
        command[TAU, 4], command[TAU, 11] = 70, 200
        return False

    trajectory = played(tmp_path, kicking, engine, duration=0.1)[0]
    # The left pitch passes the joint's own 50 N m. The right roll gets what two motors of 33 N m give.
    assert trajectory.tau[1, [4, 11]] == pytest.approx([70, 57.7], abs=0.1)
    shares = limit_shares(trajectory, slice(1, 2))["joint_torque"][0, ANKLES]
    assert shares == pytest.approx([70 / 90] * 2 + [200 / 57.7] * 2, rel=0.01)
    weak = played(tmp_path, kicking, engine, duration=0.1, motor_strength=0.5)[0]
    assert weak.tau[1, 11] == pytest.approx(57.7 / 2, abs=0.1)


@pytest.mark.parametrize("engine", ENGINES)
def test_in_ab_mode_commands_and_states_are_the_motors_own(tmp_path, engine):
    def switching(seconds, command):
        command[Q, ANKLES] = [-0.4, 0.4, 0.1, 0.1] if seconds >= 0.1 else 0
        return seconds >= 0.1

    trajectory, state = played(tmp_path, switching, engine, duration=0.4)
    motors = state["motor_state"][ANKLES]
    assert state["mode_pr"] == 1
    assert motors["q"] == pytest.approx([-0.4, 0.4, 0.1, 0.1], abs=0.01)
    assert trajectory.q[-1, ANKLES] == pytest.approx([-0.29, 0, 0, 0.114], abs=0.01)
    law = 40 * ([-0.4, 0.4, 0.1, 0.1] - motors["q"]) - motors["dq"]
    assert motors["tau_est"] == pytest.approx(law, abs=0.02)
    assert trajectory.command_ab.tolist() == [False] * 5 + [True] * 15
    assert limit_shares(trajectory, slice(51, 52))["joint_torque"][0, LEFT] == pytest.approx(
        16 / 33, abs=0.01
    )
    assert result_of(trajectory).metrics.takeover_jump == pytest.approx(16 * 2.727, rel=0.02)
    cut_up = played(tmp_path, switching, engine, stride=PERIOD // 10, duration=0.4)[0]
    assert cut_up.fingerprint == trajectory.fingerprint


def test_damping_stays_stable_where_the_leverage_is_greatest(tmp_path):
    def leaning(seconds, command):
        command[Q, ANKLES], command[KD, ANKLES] = [-0.8, 0.1, 0.45, 0.2], 2
        return False

    trajectory = played(tmp_path, leaning, robot="g1", motors="measured", duration=0.7)[0]
    assert trajectory.q[-1, ANKLES] == pytest.approx([-0.8, 0.1, 0.45, 0.2], abs=0.05)
    assert np.abs(np.diff(trajectory.tau[-20:, ANKLES], axis=0)).max() < 0.1


def test_it_is_a_motor_that_overheats_and_the_other_goes_on(tmp_path, monkeypatch):
    def straining(seconds, command):
        command[:, LEFT] = 0
        command[TAU, LEFT] = 2, 20
        return True

    monkeypatch.setattr("gz_unitree.model.drives.HOTTEST_WINDING", 41.0)
    trajectory, state = played(tmp_path, straining, firmware="real")
    assert [trip.joint for trip in trajectory.episode.facts.trips] == ["left_ankle_A"]
    assert state["motor_state"]["tau_est"][LEFT] == pytest.approx([2, 0], abs=1e-3)


@pytest.mark.parametrize("name", ["h1_2", "h2", "go2"])
def test_a_robot_with_no_public_linkage_refuses_the_key(name):
    with pytest.raises(InputError, match=r"linkages: the .* has none whose geometry is public"):
        build_world(scenario_of(robot=name))
