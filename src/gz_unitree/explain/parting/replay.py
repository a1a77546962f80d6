"""What the robot did in one engine's restarts. Every array begins with the axes (restarts, rows)."""

from dataclasses import replace
from typing import Any

import numpy as np

from gz_unitree.evaluate.frames import link_frames
from gz_unitree.evaluate.ground import TOUCHING, Ground
from gz_unitree.evaluate.metrics.motors import AT_LIMIT
from gz_unitree.evaluate.signals import foot_on
from gz_unitree.model.motors import torque_limits
from gz_unitree.model.samples import Columns, Floats
from gz_unitree.results.trajectory import ARRAYS, Trajectory

_NEAR_STOP = 0.002  # rad: every engine holds a joint closer to its stop than this, or past it


class Replay:
    def __init__(self, engine: str, run: Trajectory, samples: Floats) -> None:
        world = run.episode.world
        robot, ground, columns = world.robot, Ground(world), Columns(world.robot)
        rows = samples.reshape(-1, columns.width)
        arrays: dict[str, Any] = {n: rows[:, getattr(columns, n)] for n in ARRAYS if hasattr(columns, n)}
        frames = link_frames(replace(run, **arrays), slice(None))

        def by_restart(values: Floats) -> Floats:
            return values.reshape(*samples.shape[:2], *values.shape[1:])

        self.engine = engine
        centers = [frames[link.name].placed(np.array([link.center_of_mass])) for link in robot.links]
        self.centers = by_restart(np.concatenate(centers, axis=1))  # of mass, by link
        self.q, self.dq, self.tau = (samples[..., part] for part in (columns.q, columns.dq, columns.tau))
        lower, upper = np.array([(joint.lower, joint.upper) for joint in robot.joints]).T
        self.at_stop = np.minimum(self.q - lower, upper - self.q) < _NEAR_STOP
        limits = torque_limits(world.for_engine().robot, self.tau, np.roll(self.dq, 1, axis=1))
        self.saturated = np.abs(self.tau) >= AT_LIMIT * limits

        self.touches = {}  # by link
        self.slip = {}  # by foot: m in each step
        for name in ground.probes:
            gap, speed = foot_on(ground, name, frames[name])
            self.touches[name] = by_restart(gap) < TOUCHING
            if name in robot.feet:
                self.slip[name] = by_restart(speed) * world.step
