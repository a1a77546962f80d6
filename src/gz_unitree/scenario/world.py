"""From a scenario to the world that the engines simulate."""

from pathlib import Path

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import listed
from gz_unitree.model.catalog import load_robot, sheet_of
from gz_unitree.model.description import Joint, Robot
from gz_unitree.model.kinematics import link_poses
from gz_unitree.model.lidars import LIDARS
from gz_unitree.model.merging import inertia_matrix
from gz_unitree.model.terrain import build_terrain
from gz_unitree.model.world import GRAVITY, Gantry, World
from gz_unitree.scenario.conditions import Conditions, faults_of, parse_terrain
from gz_unitree.scenario.height_field import height_field_boxes
from gz_unitree.scenario.model import PHYSICS_STEPS, Scenario
from gz_unitree.scenario.motors import with_motors
from gz_unitree.scenario.starts import placed

GANTRY_FREQUENCY = 20.0  # rad/s, of the whole robot on the gantry's spring
# A spring k and a damper d, applied explicitly to an inertia m at a step h, are stable while
# k h^2 / m + 2 d h / m < 4. These shares keep the sum under half of that for the torso link alone,
# which is all that the gantry moves while the motors are limp.
STIFFNESS_SHARE = 0.05
DAMPING_SHARE = 0.8


def build_world(scenario: Scenario, nominal: Robot | None = None) -> World:
    """Raises InputError if the scenario's `model` or `motors` cannot be used.

    Most of the time goes into `nominal_robot`, so one who builds many worlds keeps its result and passes it.
    """
    conditions = scenario.conditions
    nominal = nominal or nominal_robot(scenario)
    robot = nominal
    for fault in faults_of(conditions, scenario.seed):
        robot = fault.built(robot)
    robot = _conditioned(robot, conditions)
    terrain = build_terrain(*parse_terrain(conditions.terrain), scenario.seed)
    if scenario.height_field:
        boxes, notes = height_field_boxes(scenario.height_field)
        terrain, robot = (*terrain, *boxes), robot.noting(*notes)
    if scenario.lidar and robot.name not in LIDARS:
        raise InputError(f"lidar: that of the {robot.title} is not simulated. Those of {listed(LIDARS)} are")
    return World(
        robot=placed(robot, scenario.start, terrain),
        step=scenario.physics_step,
        friction=conditions.friction,
        gantry=_gantry(placed(robot, "gantry", terrain)),
        terrain=(*nominal.scenery, *terrain),
        light_rotors=scenario.gazebo_rotors == "light",
    )


def nominal_robot(scenario: Scenario) -> Robot:
    """Before the conditions and the start."""
    robot = load_robot(scenario.robot, Path(scenario.model) if scenario.model else None)
    if scenario.mode_machine is not None:
        if robot.family != "hg":
            raise InputError(f"mode_machine: the messages of the {robot.title} have no such field")
        robot = robot.replaced(mode_machine=scenario.mode_machine)
    robot = with_motors(robot, scenario.motors)
    return sheet_of(robot.name).with_linkages(robot) if scenario.linkages else robot


def _conditioned(robot: Robot, conditions: Conditions) -> Robot:
    def weakened(joint: Joint) -> Joint:
        strength, curve = conditions.motor_strength, joint.curve
        if curve:
            curve = curve.model_copy(update={"brake_torque": curve.brake_torque * strength})
        return joint.model_copy(update={"max_torque": joint.max_torque * strength, "curve": curve})

    links = tuple(
        link.model_copy(update={"mass": link.mass + conditions.payload}) if link.name == robot.torso else link
        for link in robot.links
    )
    linkages = [
        each.model_copy(
            update={"cranks": tuple(c.model_copy(update={"motor": weakened(c.motor)}) for c in each.cranks)}
        )
        for each in robot.linkages
    ]
    return robot.replaced(links=links, scenery=(), linkages=linkages).with_joints(weakened)


def _gantry(robot: Robot) -> Gantry:
    step = max(PHYSICS_STEPS)  # the same gantry at every step, so that runs compare
    torso = robot.link(robot.torso)
    x, y, z = link_poses(robot.links)[torso.name].point(torso.center_of_mass)
    # Rounded, so that no linear algebra library's last bit reaches the trajectory.
    least_inertia = float(f"{np.linalg.eigvalsh(inertia_matrix(torso.inertia))[0]:.3g}")
    return Gantry(
        anchor=(x, y, z + robot.start_height - robot.sunk),
        lift=robot.mass * GRAVITY,
        stiffness=min(robot.mass * GANTRY_FREQUENCY**2, STIFFNESS_SHARE * torso.mass / step**2),
        damping=min(2 * robot.mass * GANTRY_FREQUENCY, DAMPING_SHARE * torso.mass / step),
        turn_stiffness=STIFFNESS_SHARE * least_inertia / step**2,
        turn_damping=DAMPING_SHARE * least_inertia / step,
    )
