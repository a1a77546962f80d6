"""A heavy slab on the floor, with flywheels on it: each motion has a solution in closed form."""

import math

import numpy as np
import pytest
from engines.contract.bench import motor_command, stages

from gz_unitree.model.description import Curve, Imu, Joint, Link, Robot, Shape
from gz_unitree.model.samples import Loads
from gz_unitree.model.world import GRAVITY, Gantry, World

WHEEL, ARMATURE, DAMPING, DRY_FRICTION, MAX_TORQUE, STOP = 0.02, 0.01, 0.3, 0.2, 0.6, 0.25
INERTIA = WHEEL + ARMATURE
GRIP = 0.4
KP, KD, TARGET = 3.0, 0.18, 0.2
CURVE = Curve(brake_torque=0.9, corner_speed=12, no_load_speed=30)
JOINTS = {
    "free": {},
    "damped": {"damping": DAMPING},
    "rubbing": {"friction": DRY_FRICTION},
    "stuck": {"friction": DRY_FRICTION},
    "servo": {},
    "weak": {"max_torque": MAX_TORQUE},
    "stopped": {"lower": -STOP, "upper": STOP},
    "curved": {"max_torque": MAX_TORQUE, "curve": CURVE},
}
FREE, DAMPED, RUBBING, STUCK, SERVO, WEAK, STOPPED, CURVED = range(len(JOINTS))


def rig_world():
    plain = {"lower": -1e3, "upper": 1e3, "max_torque": 100, "max_speed": 1, "damping": 0, "friction": 0}
    wheels = [
        Link(
            name=f"{name}_wheel",
            parent="slab",
            position=(0.1 * (slot - 3.5), 0, 0),
            joint=Joint(name=name, slot=slot, axis=(0, 0, 1), armature=ARMATURE, **plain | changes),
            mass=1,
            center_of_mass=(0, 0, 0),
            inertia=(WHEEL, WHEEL, WHEEL, 0, 0, 0),
        )
        for slot, (name, changes) in enumerate(JOINTS.items())
    ]
    solid = Shape(kind="box", size=(1, 1, 0.1))
    slab = Link(
        name="slab", mass=92, center_of_mass=(0, 0, 0), inertia=(8, 9, 15, 0, 0, 0), collisions=(solid,)
    )
    robot = Robot(
        **{"name": "rig", "title": "Rig", "family": "hg", "mode_machine": 0, "start_height": 0.05},
        links=(slab, *wheels),
        imu=Imu(link="slab", position=(0.1, 0.2, 0.3)),
        torso="slab",
        feet=("slab",),
        foot_sensors=True,
    )
    slack = Gantry(anchor=(0, 0, 0), lift=0, stiffness=0, damping=0, turn_stiffness=0, turn_damping=0)
    return World(robot=robot, step=0.002, friction=GRIP, gantry=slack)


def experiment():
    yield (world := rig_world())
    yield "settle", 0.5, motor_command(world)
    yield "rest", 0.2, motor_command(world)
    driven = motor_command(world, tau=[0.3, 0.6, 0.5, 0.5 * DRY_FRICTION, 0, -50, 0.5, 50])
    driven[:, SERVO] = TARGET, 0, 0, KP, KD
    yield "driven", 1.0, driven
    braked, weight = motor_command(world, kd=1.0), world.robot.mass * GRAVITY
    yield "brake", 0.4, braked
    yield "held", 0.5, braked, Loads(push=(0.9 * GRIP * weight, 0, 0))
    yield "slide", 0.5, braked, Loads(push=(0.7 * weight, 0, 0))
    yield "coast", 0.8, braked
    yield "slide across", 0.5, braked, Loads(push=(0.7 * weight / math.sqrt(2),) * 2 + (0,))


@pytest.fixture
def rig(engine):
    return stages(experiment, engine)


def test_at_rest_the_accelerometer_reads_plus_g_and_the_floor_bears_the_weight(rig):
    rest = rig["rest"]
    _, gyroscope, accelerometer, _ = rest.imu()
    assert np.abs(accelerometer - (0, 0, GRAVITY)).max() < 0.02
    assert np.abs(gyroscope).max() < 1e-3
    assert rest.base_position[-1] == pytest.approx((0, 0, 0.05), abs=5e-4)
    assert rest.foot_force[-1] == pytest.approx(rest.world.robot.mass * GRAVITY, rel=0.005)


def test_the_rotor_adds_its_inertia_once(rig):
    driven = rig["driven"]
    assert driven.dq[:, FREE] == pytest.approx(0.3 / INERTIA * driven.time, abs=0.01)


def test_damping_is_applied_once(rig):
    driven = rig["driven"]
    expected = 0.6 / DAMPING * (1 - np.exp(-DAMPING / INERTIA * driven.time))
    assert driven.dq[:, DAMPED] == pytest.approx(expected, abs=0.01)


def test_dry_friction_is_applied_once(rig):
    driven = rig["driven"]
    assert driven.dq[:, RUBBING] == pytest.approx((0.5 - DRY_FRICTION) / INERTIA * driven.time, abs=0.03)


def test_dry_friction_holds_half_its_torque(rig):
    # Without friction the wheel would turn 1.7 rad. MuJoCo's friction is soft, and creeps.
    assert abs(rig["driven"].q[-1, STUCK]) < 0.005


def test_a_step_response_is_that_of_a_damped_spring(rig):
    driven = rig["driven"]
    decay, time = KD / (2 * INERTIA), driven.time
    ringing = math.sqrt(KP / INERTIA - decay**2)
    swing = np.exp(-decay * time) * (np.cos(ringing * time) + decay / ringing * np.sin(ringing * time))
    assert driven.q[:, SERVO] == pytest.approx(TARGET * (1 - swing), abs=0.015 * TARGET)


def test_the_torque_limit_holds_for_the_joint_as_for_the_report(rig):
    driven = rig["driven"]
    assert (driven.tau[1:, WEAK] == -MAX_TORQUE).all()
    assert driven.dq[:, WEAK] == pytest.approx(-MAX_TORQUE / INERTIA * driven.time, abs=0.02)


def test_a_motor_drives_along_its_torque_speed_curve(rig):
    driven, gain = rig["driven"], MAX_TORQUE / INERTIA
    past, fall = driven.time - CURVE.corner_speed / gain, CURVE.no_load_speed - CURVE.corner_speed
    expected = np.where(
        past < 0, gain * driven.time, CURVE.no_load_speed - fall * np.exp(-past * gain / fall)
    )
    assert driven.dq[:, CURVED] == pytest.approx(expected, abs=0.03)


def test_a_motor_brakes_with_its_other_peak(rig):
    speed, torque = rig["brake"].dq[:-1, CURVED], rig["brake"].tau[1:, CURVED]
    assert speed.min() < CURVE.corner_speed < speed.max()
    limit = np.interp(speed, (CURVE.corner_speed, CURVE.no_load_speed), (CURVE.brake_torque, 0))
    assert torque == pytest.approx(-limit, abs=1e-6)


def test_a_joint_stops_at_the_end_of_its_range(rig):
    angle = rig["driven"].q[:, STOPPED]
    assert angle.max() < STOP + 0.01
    assert angle[-1] == pytest.approx(STOP, abs=0.006)


def test_friction_holds_below_its_limit(rig):
    assert np.ptp(rig["held"].base_position[:, 0]) < 1e-3


def felt_grip(stage):
    """The floor's impulse along it over that across it. In MuJoCo a sliding body also hops."""
    x, y, z = (stage.base_linear_velocity[-1] - stage.base_linear_velocity[0]) / stage.time[-1] / GRAVITY
    return (0.7 - math.hypot(x, y)) / (1 + z)


def test_sliding_friction_is_the_worlds(rig):
    assert felt_grip(rig["slide"]) == pytest.approx(GRIP, rel=0.02)
    assert np.abs(rig["coast"].base_linear_velocity[-1]).max() < 1e-3


def test_a_sliding_sole_does_not_sink_in(rig):
    assert rig["slide"].base_position[:, 2].min() > 0.05 - 3e-4


def test_sliding_friction_across_the_axes(engine, rig):
    # DART limits friction along x and y apart. That is its physics, which a policy should not lean on.
    expected = GRIP * math.sqrt(2) if engine == "gazebo-dart" else GRIP
    assert felt_grip(rig["slide across"]) == pytest.approx(expected, rel=0.02)
