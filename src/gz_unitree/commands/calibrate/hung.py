"""One log's commands, played open loop to a robot whose base is fixed in the air."""

from collections.abc import Callable

import numpy as np

from gz_unitree.commands.calibrate.log import Log
from gz_unitree.core.units import SECOND
from gz_unitree.engines.base import Engine
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.model.world import World
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.simulation.recording import Recording

# The gantry's springs grow with what they hold, so under such a base they are as good as a weld.
_BASE_MASS, _BASE_INERTIA = 1e4, 1e4  # kg, kg m^2
_CLEARANCE = 1.0  # m
_BATCH = 500  # commands


def hung_world(robot: Robot, log: Log) -> World:
    """At rest in the log's first pose."""
    angles = {
        joint.name: min(max(angle, joint.lower), joint.upper)
        for joint, angle in zip(robot.joints, log.q[0].tolist(), strict=True)
    }
    base, *limbs = robot.links
    heavy = base.model_copy(update={"mass": _BASE_MASS, "inertia": (*[_BASE_INERTIA] * 3, 0, 0, 0)})
    robot = robot.replaced(
        links=(heavy, *limbs), torso=base.name, start_height=robot.start_height + _CLEARANCE
    )
    posed = robot.with_joints(lambda joint: joint.model_copy(update={"start": angles[joint.name]}))
    return build_world(Scenario(robot=robot.name), posed)


def angles_at_each_step(engine: Engine, world: World, log: Log, progress: Callable[[float], None]) -> Floats:
    """From time zero to past the log's end. `progress` takes the seconds that were just simulated."""
    scenario, recording, columns = Scenario(robot=world.robot.name), Recording(), Columns(world.robot)
    simulation = Simulation(scenario, world, engine, ScriptedOperator(scenario, world), recording)
    # Each at the nearest physics step. The step in progress would have it act before it was sent.
    times = (np.floor(log.command_time / world.step + 0.501).astype(int) * simulation.step_length).tolist()
    ends = [*times[1:], round(log.time[-1] * SECOND) + simulation.step_length]
    angles = []
    for first in range(0, len(times), _BATCH):
        began = simulation.now
        for command, end in zip(log.commands[first : first + _BATCH], ends[first:], strict=False):
            simulation.accept(command)
            simulation.advance_to(end)
        if recording.samples:
            angles.append(np.concatenate(recording.samples)[:, columns.q].copy())
            recording.samples.clear()
        progress((simulation.now - began) / SECOND)
    return np.concatenate(angles)
