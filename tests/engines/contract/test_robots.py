"""The built-in robots: in the air, on the gantry and, for those that stand by themselves, on the ground."""

import numpy as np
import pytest
from engines.contract.bench import motor_command, stages
from support.engines import EACH_ENGINE

from gz_unitree.core.rotations import to_rpy
from gz_unitree.engines.mujoco.stability import stable_step
from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.description import Shape
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.motors import torque_limits
from gz_unitree.model.samples import Loads
from gz_unitree.model.world import GRAVITY
from gz_unitree.scenario.reader import scenario_from
from gz_unitree.scenario.world import build_world

HELD = Loads(gantry=True)
NUDGE, WAIST_TURN, WAIST = 0.15, 0.6, 12
PUSH = (120.0, -80.0, 40.0)
PLATFORM, PLATFORM_GRIP = 0.2, 0.25
WHEEL_SPEED = 6.0
MEASURED = {"g1_23dof": {"motors": "measured"}}


def raised_world(name, start, anchor, **keys):
    """The robot starts `start` metres higher than usual, and the gantry holds it `anchor` metres higher."""
    world = build_world(scenario_from({"robot": name, **keys}, source="test"))
    x, y, z = world.gantry.anchor
    robot = world.robot.replaced(start_height=world.robot.start_height + start)
    return world.model_copy(
        update={"robot": robot, "gantry": world.gantry.model_copy(update={"anchor": (x, y, z + anchor)})}
    )


def posture(world):
    """Stiff, and a little inside every joint's range."""
    joints = world.robot.joints
    q = [np.clip(joint.start, joint.lower + 0.05, joint.upper - 0.05) for joint in joints]
    kp = np.array([min(4 * joint.max_torque, 500) for joint in joints])
    # The explicit motor law bears little damping on a light rotor.
    most = [joint.armature / world.step if joint.armature < 0.01 else np.inf for joint in joints]
    return motor_command(world, q=q, kp=kp, kd=np.clip(kp / 25, 1, most))


def each_motor(world):
    yield "hang", 1.5, posture(world), HELD
    for index, joint in enumerate(world.robot.joints):
        command = posture(world)
        command[0, index] += NUDGE if joint.start < (joint.lower + joint.upper) / 2 else -NUDGE
        yield joint.name, 0.2, command, HELD
        yield f"{joint.name} back", 0.2, posture(world), HELD


def humanoid(name):
    yield (
        world := raised_world(
            name, 5, 5, physics_step=0.001 if name == "h1" else 0.002, **MEASURED.get(name, {})
        )
    )
    yield "fall", 0.1, motor_command(world)
    yield from each_motor(world)
    if name == "h1_2":
        yield "leaned on", 1.0, posture(world), Loads(gantry=True, push=PUSH)
        yield "let be", 1.0, posture(world), HELD
        turned = posture(world)
        turned[0, WAIST] = WAIST_TURN
        yield "waist", 0.4, turned
        yield "push", 0.2, turned, Loads(push=PUSH)


def quadruped(name):
    world = raised_world(name, PLATFORM, 1, conditions={"friction": PLATFORM_GRIP})
    platform = Shape(kind="box", size=(6, 6, PLATFORM), position=(0, 0, PLATFORM / 2))
    yield (world := world.model_copy(update={"terrain": (platform,)}))
    yield "stand", 1.5, posture(world)
    dragged = Loads(push=(0.4 * world.robot.mass * GRAVITY, 0, 0))
    if name == "go2w":
        for stage, seconds, way in (("set off", 1.0, 1), ("roll", 1.5, 1), ("return", 2.5, -1)):
            rolling = posture(world)
            rolling[:, 12:] = np.array([[0, way * WHEEL_SPEED, 0, 0, 1]]).T
            yield stage, seconds, rolling
    else:
        yield "slip", 0.3, posture(world), dragged
        yield "slide", 0.5, posture(world), dragged
    yield from each_motor(world)


def run(name, engine):
    return stages(humanoid if name in HUMANOIDS else quadruped, engine, name)


def link_motion(stage, row):
    """Each link's pose in the world."""
    robot = stage.world.robot
    base = Pose(tuple(stage.base_position[row]), tuple(stage.base_orientation[row]))
    angles = {joint.name: angle for joint, angle in zip(robot.joints, stage.q[row], strict=True)}
    return {name: base.then(*pose) for name, pose in link_poses(robot.links, angles).items()}


def center_of(stage, row, links):
    poses = link_motion(stage, row)
    centers = [poses[link.name].point(link.center_of_mass) for link in links]
    return np.average(centers, axis=0, weights=[link.mass for link in links])


def velocity_of_the_whole(stage, row):
    """From positions alone, over the step that ends at `row`."""
    now, before = (center_of(stage, each, stage.world.robot.links) for each in (row, row - 1))
    return (now - before) / stage.world.step


HUMANOIDS = ["h1_2", "g1", "h1", "g1_23dof", "r1", "h2"]
ROBOTS = pytest.mark.parametrize("name", [*HUMANOIDS, "go2", "go2w", "b2"])


@pytest.mark.parametrize("name", HUMANOIDS)
def test_free_fall(engine, name):
    fall = run(name, engine)["fall"]
    assert fall.base_linear_velocity == pytest.approx(np.outer(fall.time, (0, 0, -GRAVITY)), abs=1e-4)
    drop = GRAVITY / 2 * fall.time * (fall.time + fall.world.step)  # as semi-implicit Euler has it
    assert fall.base_position[:, 2] == pytest.approx(fall.world.robot.start_height - drop, abs=2e-5)
    assert np.abs(fall.q).max() < 1e-4
    assert np.abs(fall.imu()[2]).max() < 0.01


@ROBOTS
def test_each_motor_moves_its_own_joint_alone(engine, name):
    done = run(name, engine)
    for index, joint in enumerate(done["hang"].world.robot.joints):
        stage = done[joint.name]
        moved = stage.q[-1] - stage.q[0]
        wanted = stage.command[0, index] - done["hang"].command[0, index]
        assert 0.6 < moved[index] / wanted < 1.4, joint.name
        assert np.abs(np.delete(moved, index)).max() < NUDGE / 2, joint.name  # they feel its reaction


@ROBOTS
def test_every_step_applies_the_motor_law_to_the_state_at_its_start(engine, name):
    for stage in run(name, engine).values():
        q, dq, tau, kp, kd = stage.command
        asked = tau + kp * (q - stage.q[:-1]) + kd * (dq - stage.dq[:-1])
        limit = torque_limits(stage.world.robot, asked, stage.dq[:-1])
        law = np.clip(asked, -limit, limit)
        assert np.abs(stage.tau[1:] - law).max() < 1e-4


@ROBOTS
@pytest.mark.parametrize("engine", EACH_ENGINE[1:])
def test_in_the_air_the_joints_move_as_in_mujoco(engine, name):
    """MuJoCo has true rotors. Without Gazebo's stand-in for them the light joints would chatter."""
    ours, theirs = run(name, engine), run(name, "mujoco")
    for joint in ours["hang"].world.robot.joints:
        assert np.abs(ours[joint.name].q - theirs[joint.name].q).max() < 0.008, joint.name


@ROBOTS
def test_the_gantry_holds_the_torso_upright_at_its_anchor(engine, name):
    hang = run(name, engine)["hang"]
    robot = hang.world.robot
    assert center_of(hang, -1, [robot.link(robot.torso)]) == pytest.approx(hang.world.gantry.anchor, abs=1e-3)
    assert to_rpy(link_motion(hang, -1)[robot.torso].orientation) == pytest.approx((0, 0, 0), abs=0.03)
    assert hang.external_force[-1] == pytest.approx(
        (0, 0, robot.mass * GRAVITY), abs=0.02 * robot.mass * GRAVITY
    )


def test_the_gantry_gives_way_as_its_springs_say(engine):
    leaned = run("h1_2", engine)["leaned on"]
    robot, gantry = leaned.world.robot, leaned.world.gantry
    hook = center_of(leaned, -1, [robot.link(robot.torso)])
    assert gantry.stiffness * (hook - gantry.anchor) == pytest.approx(PUSH, abs=3)
    # On average the gantry's torque balances that of the weight about the hook.
    weight = np.cross(center_of(leaned, -1, robot.links) - hook, (0, 0, -robot.mass * GRAVITY))
    assert leaned.external_torque[-200:].mean(axis=0) == pytest.approx(-weight, abs=1)


def test_the_imu_turns_with_the_torso_while_the_waist_turns(engine):
    waist = run("h1_2", engine)["waist"]
    _, gyroscope, _, rpy = waist.imu()
    torso_yaw, pelvis_yaw = rpy[-1, 2], to_rpy(waist.base_orientation[-1])[2]
    assert torso_yaw - pelvis_yaw == pytest.approx(WAIST_TURN, abs=0.03)
    assert torso_yaw > 0.1 and pelvis_yaw < -0.1  # in the air, each turns the other back
    assert gyroscope[1:, 2].sum() * waist.world.step == pytest.approx(torso_yaw - rpy[0, 2], abs=0.003)


def test_a_push_gives_its_impulse_in_the_world_frame(engine):
    push = run("h1_2", engine)["push"]  # torso and pelvis are both turned by now
    gained = velocity_of_the_whole(push, -1) - velocity_of_the_whole(push, 1)
    seconds = push.time[-1] - push.world.step
    assert gained == pytest.approx(
        (np.divide(PUSH, push.world.robot.mass) - (0, 0, GRAVITY)) * seconds, abs=0.003
    )
    assert (push.external_force[1:] == PUSH).all()


def test_the_bases_velocities_are_those_of_its_origin(engine):
    waist = run("h1_2", engine)["waist"]
    step, turns = waist.world.step, matrices(waist.base_orientation)
    assert np.diff(waist.base_position, axis=0) / step == pytest.approx(
        waist.base_linear_velocity[1:], abs=2e-3
    )
    change = turns[:-1].transpose(0, 2, 1) @ turns[1:]
    spin = (change - change.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / (2 * step)
    assert spin == pytest.approx(waist.base_angular_velocity[1:], abs=5e-3)


def test_the_go2s_feet_feel_its_weight_on_terrain_and_nothing_in_the_air(engine):
    done = run("go2", engine)
    weight = done["stand"].world.robot.mass * GRAVITY
    forces = done["stand"].foot_force[-50:].mean(axis=0)
    assert forces.sum() == pytest.approx(weight, rel=0.01)
    assert forces.min() > 0.1 * weight
    front_right, front_left, rear_right, rear_left = done["slide"].foot_force.mean(axis=0)
    assert front_right + front_left > forces[:2].sum() + 5  # dragged forward, it leans on its front feet
    assert rear_right + rear_left < forces[2:].sum() - 5
    assert not done["hang"].foot_force[-1].any()


@pytest.mark.parametrize("name", ["go2w", "b2"])
def test_a_robot_that_starts_with_bent_legs_is_not_thrown_up(engine, name):
    assert run(name, engine)["stand"].base_linear_velocity[:10, 2].max() < 0.02


def test_wheels_roll_without_slipping_and_turn_past_a_full_circle(engine):
    roll = run("go2w", engine)["roll"]
    turned = (roll.q[-1] - roll.q[0])[12:]
    wheel = roll.world.robot.joints[12]
    assert turned == pytest.approx(
        (WHEEL_SPEED - wheel.friction) / (1 + wheel.damping) * roll.time[-1], rel=0.01
    )
    (tyre,) = roll.world.robot.link("FL_foot").collisions
    travel = roll.base_position[-1] - roll.base_position[0]
    assert travel == pytest.approx((tyre.size[0] * turned.mean(), 0, 0), abs=0.015)
    assert np.ptp(roll.base_position[:, 2]) < 0.003


def test_terrain_has_the_floors_friction(engine):
    slide = run("go2", engine)["slide"]
    gained = velocity_of_the_whole(slide, -1)[0] - velocity_of_the_whole(slide, 1)[0]
    # DART bounds friction by the loads that the feet would bear without it, which differ while it tips.
    tolerance = 0.2 if engine == "gazebo-dart" else 0.02
    assert 0.4 - gained / slide.time[-1] / GRAVITY == pytest.approx(PLATFORM_GRIP, rel=tolerance)


def damped(step):
    """With the kd of the damping mode in Unitree's examples."""
    yield (world := raised_world("g1", 0, 0, motors="measured", physics_step=step))
    yield "stirred", 0.1, motor_command(world, dq=2.0, kd=8.0), HELD
    yield "damped", 0.3, motor_command(world, kd=8.0), HELD


def test_the_step_that_is_called_stable_is_the_longest_without_chatter(engine):
    script = damped(0.002)
    world, (_, _, command, _) = next(script), next(script)
    step = stable_step(world, command[None])
    too_long = 2 * step if "gazebo" in engine else 4 * step  # true rotors bear a little more than Gazebo's
    calm, coarser = (stages(damped, engine, each)["damped"].tau[-50:] for each in (step, too_long))
    # In PhysX a foot on the floor trembles with the rounding of its place to single precision.
    assert np.abs(np.diff(calm, axis=0)).max() < (0.4 if engine == "physx" else 0.1)
    assert np.abs(np.diff(coarser, axis=0)).max() > 10
