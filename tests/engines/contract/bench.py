"""Runs an experiment in an engine once, and keeps its stages for several tests. Gazebo is slow to start."""

import tempfile
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from gz_unitree.engines.registry import open_engine
from gz_unitree.model.samples import Columns, Loads, first_sample
from gz_unitree.model.world import World
from gz_unitree.simulation.sensors import InertialSensor


@dataclass(frozen=True)
class Stage:
    """Some steps under one command, after a row for their start. Each column is an attribute."""

    world: World
    command: np.ndarray
    samples: np.ndarray

    def __getattr__(self, column):
        return self.samples[:, getattr(Columns(self.world.robot), column)]

    @property
    def time(self):
        return np.arange(len(self.samples)) * self.world.step

    def imu(self):
        """Quaternion, gyroscope, accelerometer and rpy after each step, as the robot would publish them."""
        sensor = InertialSensor(self.world.robot, self.world.robot.imu, self.world.step)
        readings = np.array(list(map(sensor.read, self.samples[:-1], self.samples[1:])))
        return np.split(readings, [4, 7, 10], axis=1)


def motor_command(world, q=None, dq=0.0, tau=0.0, kp=0.0, kd=0.0):
    """The target angles are the starting ones unless `q` is given."""
    start = [joint.start for joint in world.robot.joints]
    return np.array(np.broadcast_arrays(start if q is None else q, dq, tau, kp, kd), dtype=float)


@cache
def stages(experiment, engine, *arguments):
    """`experiment(*arguments)` yields its world, and then for each stage: name, seconds, command, loads."""
    script = experiment(*arguments)
    world = next(script)
    done, last = {}, first_sample(world.robot)
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(open_engine(engine, world, Path(scratch))) as physics,
    ):
        for name, seconds, command, *loads in script:
            samples = physics.advance(round(seconds / world.step), command, *loads or [Loads()])
            done[name], last = Stage(world, command, np.vstack([last, samples])), samples[-1]
    return done
