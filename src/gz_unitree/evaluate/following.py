"""The robot against its reference, which is laid over the run in time, place and heading."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.rotations import about_axis, inverse, multiply, rotate
from gz_unitree.evaluate.frames import chunks, link_frames, matrices
from gz_unitree.model.samples import Floats
from gz_unitree.reference.clips import reference_start
from gz_unitree.results.trajectory import Trajectory

SAMPLE_SECONDS = 0.02
# Our choice, after BeyondMimic, which ends an episode at 0.25 m of height in a G1's base, hand or foot.
_LEFT_HEIGHT = 1 / 3  # of the standing base's
_LEFT_TILT = 0.8  # rad


@dataclass(frozen=True)
class Following:
    """Its arrays have a sample for every `stride` rows of the run."""

    start: float  # s
    seconds: float  # of the whole reference
    stride: int
    ghost: Trajectory  # a row for each sample. Outside its own time, it keeps its first or its last pose
    joint_errors: Floats  # (samples, joints), signed. NaN for a joint that the reference leaves out
    body_errors: Floats  # (samples, links), each relative to its own base
    world_errors: Floats
    height_errors: Floats  # (samples, links), signed. Zero but for the base and the end of each limb
    tilt_errors: Floats  # rad between the two verticals, as the bases see them

    @property
    def inside(self) -> NDArray[np.bool_]:
        times = np.arange(len(self.tilt_errors)) * SAMPLE_SECONDS - self.start
        return (times > -1e-6) & (times < self.seconds + 1e-6)

    @property
    def has_left(self) -> NDArray[np.bool_]:
        most = _LEFT_HEIGHT * self.ghost.episode.world.robot.start_height
        return np.asarray((np.abs(self.height_errors).max(axis=1) > most) | (self.tilt_errors > _LEFT_TILT))

    def how_it_left(self, row: int) -> str:
        sample = row // self.stride
        if self.tilt_errors[sample] > _LEFT_TILT:
            return f"it was tilted {np.degrees(self.tilt_errors[sample]):.0f}° from it"
        index = int(np.abs(self.height_errors[sample]).argmax())
        error, link = self.height_errors[sample, index], self.ghost.episode.world.robot.links[index]
        way = "high" if error > 0 else "low"
        return f"its {link.name if index else 'base'} was {abs(error):.2f} m too {way}"


def following_of(trajectory: Trajectory) -> Following | None:
    """None without a reference, or if the run ended before that began."""
    start = reference_start(trajectory) if len(trajectory.reference) else None
    if start is None or start >= trajectory.sim_seconds:
        return None
    robot, stride = trajectory.episode.world.robot, round(SAMPLE_SECONDS / trajectory.episode.world.step)
    ghost = ghost_at(trajectory, start, np.arange(0, len(trajectory.q), stride))
    parents = {link.parent for link in robot.links}
    is_end = np.array([link.parent is None or link.name not in parents for link in robot.links])
    offsets, tilts = [], []
    for rows in chunks(0, len(trajectory.q), stride):
        samples = slice(rows.start // stride, -(-rows.stop // stride))
        real, wanted = (list(link_frames(*each).values()) for each in ((trajectory, rows), (ghost, samples)))
        offsets.append(
            np.stack([a.position - b.position for a, b in zip(real, wanted, strict=True)], 1).astype("f4")
        )
        tilts.append(np.arccos(np.sum(real[0].rotation[:, 2] * wanted[0].rotation[:, 2], axis=1).clip(-1, 1)))
    offset = np.concatenate(offsets)
    return Following(
        start=start,
        seconds=float(trajectory.reference[-1, 0]),
        stride=stride,
        ghost=ghost,
        joint_errors=np.where(
            np.isnan(trajectory.reference[0, 8:]), np.nan, trajectory.q[::stride] - ghost.q
        ),
        body_errors=np.linalg.norm(offset - offset[:, :1], axis=2),
        world_errors=np.linalg.norm(offset, axis=2),
        height_errors=offset[..., 2] * is_end,
        tilt_errors=np.concatenate(tilts),
    )


def ghost_at(trajectory: Trajectory, start: float, rows: NDArray[np.intp], delay: float = 0.0) -> Trajectory:
    """The reference at those rows of the run. At `start` it has the robot's place and heading."""
    frames, step = trajectory.reference, trajectory.episode.world.step
    times = np.r_[0, (rows * step - start - delay).clip(min=0)]
    poses = np.column_stack([np.interp(times, frames[:, 0], column) for column in frames.T[1:]])
    first, row = poses[0], round(start / step)
    # The turn about the vertical that brings the two closest. A base that lies has no heading of its own.
    between = matrices(multiply(trajectory.base_orientation[row].tolist(), inverse(first[3:7].tolist())))
    turn = about_axis(
        (0, 0, 1), float(np.arctan2(between[1, 0] - between[0, 1], between[0, 0] + between[1, 1]))
    )
    places = np.column_stack(rotate(turn, (poses[1:, :3] - first[:3] * (1, 1, 0)).T))
    still = np.zeros((len(rows), 3), np.float32)
    return replace(
        trajectory,
        base_position=(places + trajectory.base_position[row] * (1, 1, 0)).astype(np.float32),
        base_orientation=np.array(multiply(turn, tuple(poses[1:, 3:7].T)), np.float32).T,
        base_linear_velocity=still,
        base_angular_velocity=still,
        q=np.where(np.isnan(poses[1:, 7:]), trajectory.q[rows], poses[1:, 7:]).astype(np.float32),
        dq=np.zeros((len(rows), trajectory.q.shape[1]), np.float32),
    )
