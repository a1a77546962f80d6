"""The moments of a run from which the engines start again."""

import numpy as np

from gz_unitree.episode.restarts import Restart
from gz_unitree.evaluate.metrics.motors import commands_at, in_ab_mode
from gz_unitree.evaluate.signals import signals_of
from gz_unitree.model.linkages import Transmission
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.results.trajectory import ARRAYS, Trajectory

SECONDS = 0.1  # of each replay: a touch-down shows in that time, and a robot with no feedback does not topple
MOST_RESTARTS = 100  # Gazebo takes up to 0.1 s for each


def restarts_along(run: Trajectory, until: float) -> dict[int, Restart]:
    """By row. They follow one another while the robot is free, and the last ends by `until`."""
    world, free = run.episode.world, signals_of(run).free
    steps, stop = round(SECONDS / world.step), min(free.stop - 1, round(until / world.step))
    rows = range(free.start, stop - steps + 1, steps)[-MOST_RESTARTS:]
    return {row: _restart(run, row, steps) for row in rows}


def _restart(run: Trajectory, row: int, steps: int) -> Restart:
    world, rows = run.episode.world, np.arange(row, row + steps)
    columns = Columns(world.robot)
    sample = np.zeros(columns.width)
    for name in ARRAYS:
        if hasattr(columns, name):
            sample[getattr(columns, name)] = getattr(run, name)[row]
    commands: Floats = commands_at(run, rows).transpose(1, 0, 2).copy()
    if world.robot.linkages:  # their motors give every engine the torques that they gave in the run
        for command, at, in_ab in zip(commands, rows, in_ab_mode(run, rows), strict=True):
            linked = Transmission(world.robot, run.q[at].astype(float))
            command[:] = linked.driving(command, bool(in_ab), run.dq[at].astype(float), world.step, 1)
    return Restart(sample, commands, run.external_force[rows + 1].astype(float))
