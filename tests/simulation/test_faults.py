"""The robot's faults and its firmware, through the stepping core and with no DDS."""

import numpy as np
import pytest
from support.engines import EACH_ENGINE

from gz_unitree.engines.registry import open_engine
from gz_unitree.evaluate.metrics.motors import commands_at
from gz_unitree.model.catalog import robot_names
from gz_unitree.protocol.states import StateEncoder
from gz_unitree.report.run_result import result_of
from gz_unitree.results.facts import Facts
from gz_unitree.results.trajectory import Episode, load_trajectory
from gz_unitree.scenario.conditions import CONDITIONS, FAULTS, Conditions, faults_of
from gz_unitree.scenario.reader import overridden, scenario_from
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.simulation.recording import Recording

MS = 1_000_000
Q, TAU, KP, KD = 0, 2, 3, 4
RELEASE = {"at": 0.1, "gantry": "release"}
MISBEHAVIOURS = {
    **{each.condition.key: {each.condition.key: each.condition.far} for each in FAULTS},
    "link": {"events": [RELEASE, {"at": 0.14, "link": "down", "for": 0.06}]},
    "firmware": {"firmware": "real", "events": [RELEASE, {"at": 0, "press": "L2+B"}]},
    "built_in_controller": {"built_in_controller": "on"},
}


def scenario_of(**keys):
    return overridden(scenario_from({"robot": "go2", "duration": 0.3, "events": [RELEASE]}, source=""), keys)


def balancing(seconds, state, command):
    """Its targets depend on every reading, so that every fault shows in the motion."""
    imu, angles = state["imu_state"], state["motor_state"]["q"][: command.shape[1]]
    felt = imu["rpy"][:2].sum() + 0.02 * imu["gyroscope"].sum()
    command[Q] += 0.1 * (command[Q] - angles) + 0.1 * felt + 0.05 * np.sin(9 * seconds)
    return command


def holding(seconds, state, command):
    return command


def played(scenario, engine, control=balancing, stride=20 * MS):
    """The trajectory, and the states that got through. A controller may return None, to send nothing."""
    world, recording, states = build_world(scenario), Recording(), []
    engine.reset(world)
    simulation = Simulation(scenario, world, engine, ScriptedOperator(scenario, world), recording)
    low = StateEncoder(world.robot, world.step).topics[0]
    for now in range(0, simulation.end, stride):
        if now % (20 * MS) == 0:
            if not simulation.loses_state:
                low.fill(simulation.moment)
                states.append(low.message.fields.copy())
            command = np.zeros((5, len(world.robot.joints)))
            command[Q], command[KP], command[KD] = [joint.start for joint in world.robot.joints], 60, 1
            if (command := control(now / 1e9, low.message.fields, command)) is not None:
                simulation.accept(command)
        simulation.advance_to(now + stride)
    facts = Facts(**simulation.firmware.facts()) if simulation.firmware else Facts()
    episode = Episode(engine="", engine_version="", scenario=scenario, world=world, command=(), facts=facts)
    return recording.unflushed(episode), states


@pytest.fixture
def play(tmp_path):
    def play(control=holding, **keys):
        scenario = scenario_of(**keys)
        return played(scenario, open_engine("mujoco", build_world(scenario), tmp_path), control)

    return play


@pytest.mark.parametrize("name", EACH_ENGINE)
def test_each_fault_acts_repeats_however_time_is_cut_up_and_is_true_in_the_record(tmp_path, name):
    engine = open_engine(name, build_world(scenario_of()), tmp_path)
    try:
        seen = [played(scenario_of(), engine)[0].q.tobytes()]
        for fault, keys in MISBEHAVIOURS.items():
            trajectory = played(scenario_of(**keys), engine)[0]
            assert trajectory.q.tobytes() not in seen, fault
            seen.append(trajectory.q.tobytes())
            assert played(scenario_of(**keys), engine, stride=2 * MS)[0].fingerprint == trajectory.fingerprint
            trajectory.save(tmp_path / "trajectory.npz")
            stored = load_trajectory(tmp_path / "trajectory.npz")
            q, dq, tau, kp, kd = commands_at(stored, np.arange(len(stored.q) - 1))
            limits = np.array([joint.max_torque for joint in stored.episode.world.robot.joints])
            demanded = tau + kp * (q - stored.q[:-1]) + kd * (dq - stored.dq[:-1])
            np.testing.assert_allclose(
                demanded.clip(-limits, limits), stored.tau[1:], atol=1e-3, err_msg=fault
            )
            assert len(stored.command) == 15
    finally:
        engine.close()


def test_every_declaration_is_valid_in_conditions_sweeps_and_margins():
    for key, each in CONDITIONS.items():
        sweep = scenario_of(sweep={key: list(each.real), "margins": {key: each.far}}).sweep
        assert (sweep.axes, getattr(sweep.margins, key)) == ({key: each.real}, each.far)
        assert all(abs(end - each.nominal) < abs(each.far - each.nominal) for end in each.real)


def test_losses_have_their_share_come_in_bursts_and_follow_the_seed_alone():
    def lost(seed=0, **conditions):
        fault = faults_of(Conditions(**conditions), seed)[0]
        return np.array([fault.lost_from(now) <= now for now in range(0, 60_000 * MS, 2 * MS)])

    some = lost(state_loss=0.1)
    assert some.mean() == pytest.approx(0.1, abs=0.02)
    assert some.sum() / np.count_nonzero(some[1:] & ~some[:-1]) > 8
    assert (lost(state_loss=0.3) >= some).all()
    assert (lost(state_loss=0.1, command_loss=0.1) == some).all()
    assert (lost(command_loss=0.1) != some).any()
    assert (lost(1, state_loss=0.1) != some).any()


def test_the_sensors_are_off_by_what_was_asked(play):
    trajectory, states = play(joint_offset=0.03, imu_tilt=2, gyro_bias=0.05)
    offsets = states[-1]["motor_state"]["q"][:12] - trajectory.q[140]
    assert 0.02 < np.abs(offsets).max() <= 0.03
    assert np.degrees(np.hypot(*states[0]["imu_state"]["rpy"][:2])) == pytest.approx(2, abs=0.01)
    assert np.linalg.norm(states[0]["imu_state"]["gyroscope"]) == pytest.approx(0.05)


def test_the_body_is_off_by_what_was_asked():
    nominal, robot = (
        build_world(scenario_of(**k)).robot for k in ({}, {"mass": 1.1, "com_shift": 0.02, "payload": 1})
    )
    assert robot.mass == pytest.approx(1.1 * nominal.mass + 1)
    shift = np.subtract(robot.links[0].center_of_mass, nominal.links[0].center_of_mass)
    assert (np.linalg.norm(shift), shift[2]) == pytest.approx((0.02, 0))


def test_backlash_lets_a_loaded_joint_sag_where_its_encoder_does_not_see(play):
    trajectory, states = play(backlash=0.04, duration=1)
    assert states[-1]["motor_state"]["q"][2] - trajectory.q[490, 2] == pytest.approx(0.02, abs=1e-4)


def test_the_firmware_damps_while_commands_stay_away(play):
    def pausing(seconds, state, command):
        return None if 0.2 < seconds < 0.9 else command

    trajectory, _ = play(pausing, firmware="real", duration=1)
    assert trajectory.episode.facts.dampings == ((0.7, "no_commands", 0.9),)
    assert commands_at(trajectory, np.array([349, 350, 449, 450]))[KP, :, 0].tolist() == [60, 0, 0, 60]


def test_the_remote_damps_for_good_and_the_fall_is_put_down_to_that(play):
    trajectory, _ = play(firmware="real", duration=2.5, events=[RELEASE, {"at": 0.3, "press": "L2+B"}])
    assert trajectory.episode.facts.dampings == ((0.5, "remote", None),)
    assert result_of(trajectory).diagnosis == "firmware_damping"


@pytest.mark.parametrize(("robot", "joint"), [("go2", 1), ("g1", 18)])
def test_a_motor_that_is_held_at_its_peak_heats_up_and_trips(play, robot, joint):
    def straining(seconds, state, command):
        command[TAU, joint] = 500
        return command

    trajectory, states = play(
        straining, robot=robot, firmware="real", duration=4, events=[], checks={"upright": False}
    )
    ((at, cause, name),) = trajectory.episode.facts.trips
    assert (cause, name) == ("overheated", trajectory.episode.world.robot.joints[joint].name)
    assert not trajectory.tau[round(at / 0.002) + 1 :, joint].any()
    motors = states[int(at / 0.02) + 1]["motor_state"]
    errors = motors["motorstate"] if robot == "g1" else motors["reserve"][:, 0]
    assert (motors["temperature"][joint].max(), errors[joint], np.count_nonzero(errors)) == (120, 0x200, 1)
    assert (result_of(trajectory).verdict, result_of(trajectory).cause) == ("fail", "tripped")


def test_an_overdrawn_battery_switches_every_motor_off(play):
    def thrashing(seconds, state, command):
        command[TAU] = 500 * (-1) ** round(seconds / 0.04)
        return command

    trajectory, states = play(thrashing, firmware="real")
    assert [trip.cause for trip in trajectory.episode.facts.trips] == ["overdrawn"]
    assert not trajectory.tau[-1].any()
    assert states[-1]["motor_state"]["reserve"][:12, 0].tolist() == [1] * 12


@pytest.mark.parametrize("robot", robot_names())
def test_the_built_in_controller_holds_the_robot_up(play, robot):
    trajectory, _ = play(lambda *_: None, robot=robot, built_in_controller="on", duration=3)
    assert trajectory.base_position[-1, 2] > 0.95 * trajectory.base_position[0, 2]


def test_the_built_in_controller_fights_until_the_debug_chord(play):
    trajectory, _ = play(built_in_controller="on", events=[RELEASE, {"at": 0, "press": "L2+R2"}])
    facts, ours = trajectory.episode.facts, commands_at(trajectory, np.arange(150))[KP, :, 0] == 60
    assert (facts.fought_built_in_at, facts.built_in_release) == (0, (0.2, "remote"))
    assert (ours[:100].sum(), ours[100:].all()) == (10, True)
    assert result_of(trajectory).cause == "built_in_controller"
