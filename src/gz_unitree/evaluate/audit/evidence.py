"""The ground's wrench beside the contacts that could have supplied it, window by window."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.audit.dynamics import InverseDynamics
from gz_unitree.evaluate.audit.legs import foot_forces
from gz_unitree.evaluate.frames import Frame, link_frames
from gz_unitree.evaluate.ground import Ground
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import GRAVITY
from gz_unitree.results.trajectory import Trajectory

# An impact is one step long in one engine and ten in another. Its impulse over a window is the same.
WINDOW_SECONDS = 0.02
MAY_TOUCH = 0.01  # m: generous, as a doubt goes to the run
_NEAR_STOP = 0.005  # rad
_DIRECTIONS = np.array([(math.cos(i * math.tau / 24), math.sin(i * math.tau / 24)) for i in range(24)]).T


@dataclass(frozen=True)
class Evidence:
    """One row for each window."""

    force: Floats  # (windows, 3), in weights
    touching: NDArray[np.bool_]  # anything of the robot, at any step
    lean: Floats  # rad: the steepest of the surfaces touched
    zmp_outside: Floats  # m beyond the hull of the contacts; negative inside
    on_feet: NDArray[np.bool_]  # nothing else touches, so that `feet` is the whole story
    feet: Floats  # (windows, feet, 3), in weights, as the legs felt it
    legs_free: NDArray[np.bool_]  # no joint of a leg is at its stop, so that each foot's share is known
    depth: Floats  # m of the deepest foot inside the ground, all through the window


class EvidenceGatherer:
    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory, world = trajectory, trajectory.episode.world
        self._robot, self._ground = world.robot, Ground(world)
        self._dynamics = InverseDynamics(world.robot)
        legs = (link for foot in world.robot.feet for link in world.robot.chain(foot))
        self._leg_joints = [world.robot.joints.index(link.joint) for link in legs if link.joint]
        self.window = round(WINDOW_SECONDS / world.step)

    def evidence(self, rows: slice) -> Evidence:
        """`rows` are whole windows, with one more row after them."""
        trajectory, robot = self._trajectory, self._robot
        frames = link_frames(trajectory, rows)
        wrench, torques = (
            self._windows(values).mean(axis=1)
            for values in self._dynamics.unexplained(trajectory, rows, frames)
        )
        contacts, down, depth = [], {}, np.zeros(len(wrench))
        for name, probes in self._ground.probes.items():
            points, gaps = map(self._windows, self._ground.gaps(name, frames[name]))
            near = gaps.min(axis=1) < MAY_TOUCH
            down[name] = near.any(axis=1)
            if name in robot.feet:
                depth = np.maximum(depth, -gaps.min(axis=2).max(axis=1))
            if near.any():
                # A foot that slides or lands within a window supports at both of its ends.
                contacts += [(points[:, at], probes.radii, near) for at in (0, -1)]
        lean, zmp_outside = self._support(wrench, contacts)

        lower, upper = np.array([(joint.lower, joint.upper) for joint in robot.joints]).T
        q = trajectory.q[rows]
        at_stop = self._windows(np.minimum(q - lower, upper - q)).min(axis=1) < _NEAR_STOP
        middle = slice(self.window // 2, None, self.window)
        poses = {
            name: Frame(*(part[middle] for part in vars(frame).values())) for name, frame in frames.items()
        }
        nowhere = np.zeros(len(wrench), bool)
        feet_down = np.stack([down.get(foot, nowhere) for foot in robot.feet], axis=1)
        body_down = np.any(
            [nowhere, *(near for name, near in down.items() if name not in robot.feet)], axis=0
        )
        feet = foot_forces(robot, poses, wrench, torques, feet_down, at_stop)
        legs_free = ~at_stop[:, self._leg_joints].any(axis=1)
        force = wrench[:, :3] / (robot.mass * GRAVITY)
        return Evidence(
            force, body_down | feet_down.any(axis=1), lean, zmp_outside, ~body_down, feet, legs_free, depth
        )

    def _windows(self, values: Floats) -> Floats:
        return values.reshape(-1, self.window, *values.shape[1:])

    def _support(
        self, wrench: Floats, contacts: list[tuple[Floats, Floats, NDArray[np.bool_]]]
    ) -> tuple[Floats, Floats]:
        if not contacts:
            return np.zeros(len(wrench)), np.zeros(len(wrench))
        centers, radii, near = (
            np.concatenate(parts, axis=min(1, parts[0].ndim - 1)) for parts in zip(*contacts, strict=True)
        )
        normals = np.zeros_like(centers)
        normals[near] = self._ground.normals(centers[near])
        lean = (np.arccos(np.clip(normals[..., 2], -1, 1)) * near).max(axis=1)

        # Contacts at different heights are slid along the force onto one level plane.
        points = centers - normals * radii[:, None]
        force, moment = wrench[:, :3], wrench[:, 3:]
        up = np.maximum(force[:, 2:], 1e-6)
        zmp = np.stack([-moment[:, 1], moment[:, 0]], axis=1) / up
        on_plane = points[..., :2] - points[..., 2:] * (force[:, :2] / up)[:, None]
        reach = np.where(near[..., None], on_plane @ _DIRECTIONS, -np.inf).max(axis=1)
        outside = np.where(near.any(axis=1), (zmp @ _DIRECTIONS - reach).max(axis=1), 0)
        # Those contacts can also squeeze against each other, which makes a couple that the hull leaves out.
        heights = np.where(near, points[..., 2], np.nan)
        spread = np.nan_to_num(np.fmax.reduce(heights, axis=1) - np.fmin.reduce(heights, axis=1))
        return lean, outside - spread * self._trajectory.episode.world.friction
