"""A few numbers for each physics step, from which the metrics and the plots are made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.engines.base import Floats
from gz_unitree.evaluate.ground import TOUCHING, Ground
from gz_unitree.evaluate.kinematics import Frame, chunks, link_frames, momentum
from gz_unitree.trajectory import Series, Trajectory
from gz_unitree.world.world import GRAVITY

FALLEN_TILT = 60.0  # degrees
FALLEN_HEIGHT = 0.5  # of the base's height at the start
IMPACT_SECONDS = 0.02  # engines spread one impact over different numbers of steps


@dataclass(frozen=True)
class Signals:
    height: Series  # of the base above the ground under it
    tilt: Series  # of the base from the vertical, degrees
    heading: Series  # rad, unwrapped
    ground_force: Series  # in weights of the robot, averaged over IMPACT_SECONDS
    foot_gap: Series  # (rows, feet)
    foot_slip: Series  # (rows, feet): the speed of the stillest point that touches, else zero
    touching: NDArray[np.int16]  # the index of a link, other than a foot, that touches the ground; else -1
    released: int | None  # row
    fell: int | None  # row

    @property
    def end(self) -> int:
        """The row after the last one that counts: what follows a fall says nothing about the policy."""
        return len(self.height) if self.fell is None else self.fell + 1

    @property
    def free(self) -> slice:
        """The rows from the release to the fall or the end."""
        return slice(self.end if self.released is None else self.released, self.end)


def moving_mean(values: Floats | Series, rows: int) -> Floats:
    """The mean over the `rows` rows around each, or over as many of them as there are."""
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0, dtype=float)])
    first = np.arange(len(values)) - rows // 2
    start, stop = np.maximum(first, 0), np.minimum(first + rows, len(values))
    return np.asarray(((sums[stop] - sums[start]).T / (stop - start)).T)


def signals_of(trajectory: Trajectory) -> Signals:
    world, count = trajectory.episode.world, len(trajectory.q)
    robot, ground = world.robot, Ground(world)
    height, tilt, heading, force = np.zeros((4, count), np.float32)
    foot_gap, foot_slip = np.zeros((2, count, len(robot.feet)), np.float32)
    touching = np.full(count, -1, np.int16)
    window = round(IMPACT_SECONDS / world.step)

    for rows in chunks(0, count):
        # The force needs some rows to either side.
        wide = slice(max(rows.start - window, 0), min(rows.stop + window, count))
        own = slice(rows.start - wide.start, rows.stop - wide.start)
        frames = link_frames(trajectory, wide)
        base = frames[robot.links[0].name]
        height[rows] = (base.position[:, 2] - ground.height(base.position))[own]
        tilt[rows] = np.degrees(np.arccos(np.clip(base.rotation[own, 2, 2], -1, 1)))
        heading[rows] = np.arctan2(base.rotation[own, 1, 0], base.rotation[own, 0, 0])

        impulse = np.diff(momentum(robot, frames), axis=0, prepend=np.zeros((1, 3)))
        supplied = impulse / world.step + (0, 0, robot.mass * GRAVITY) - trajectory.external_force[wide]
        supplied[0] = 0  # no step leads to it
        force[rows] = np.linalg.norm(moving_mean(supplied, window)[own], axis=1) / (robot.mass * GRAVITY)

        for index, link in enumerate(robot.links):
            if link.name in robot.feet and link.collisions:
                gap, slip = _foot(ground, link.name, frames[link.name])
                foot = robot.feet.index(link.name)
                foot_gap[rows, foot], foot_slip[rows, foot] = gap[own], slip[own]
            elif link.collisions:
                gaps = ground.gaps(link.name, frames[link.name])[1]
                touching[rows][gaps[own].min(axis=1) < 0] = index

    released = _release_row(trajectory)
    fell = None
    if released is not None:
        down = (tilt > FALLEN_TILT) | (height < FALLEN_HEIGHT * robot.start_height)
        fell = released + int(down[released:].argmax()) if down[released:].any() else None
    return Signals(height, tilt, np.unwrap(heading), force, foot_gap, foot_slip, touching, released, fell)


def _release_row(trajectory: Trajectory) -> int | None:
    at = trajectory.episode.scenario.released_at
    row = None if at is None else round(at / trajectory.episode.world.step)
    return row if row is not None and row < len(trajectory.q) - 1 else None


def _foot(ground: Ground, name: str, frame: Frame) -> tuple[Floats, Floats]:
    points, gaps = ground.gaps(name, frame)
    # A round foot rolls about its lowest point, not its centre.
    offsets = points - frame.position[:, None] - np.outer(ground.probes[name].radii, (0, 0, 1))
    velocity = frame.velocity[:, None] + np.cross(frame.spin[:, None], offsets)
    speed = np.where(gaps < TOUCHING, np.hypot(velocity[..., 0], velocity[..., 1]), np.inf).min(axis=1)
    return gaps.min(axis=1), np.where(np.isfinite(speed), speed, 0)
