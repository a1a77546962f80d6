"""The force on each foot, as the leg's joints felt it.

The motion alone cannot tell a hidden lift from a push of the ground while a foot is down. The joints can:
whatever the ground does to a foot, the leg's motors must hold.
"""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import Frame
from gz_unitree.model.description import Link, Robot
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import GRAVITY

# The errors that the fit expects, in weights and weights times the robot's height. Where a leg says little,
# as a straight knee does about the vertical, the fit believes the motion.
_TORQUE_ERROR = 0.001
_WRENCH_ERROR = 0.1
_RIDGE = 1e-3  # of the fits that are equally good, the one with the least force


def foot_forces(
    robot: Robot,
    frames: dict[str, Frame],
    wrench: Floats,
    torques: Floats,
    feet_down: NDArray[np.bool_],
    at_stop: NDArray[np.bool_],
) -> Floats:
    """Fit a wrench to each foot that is down, by least squares. Returns (rows, feet, 3), in weights.

    `wrench` and `torques` are those of `InverseDynamics.unexplained`. A joint `at_stop` leans on it, so its
    torque tells nothing.
    """
    # Moments are about the base, and nothing has a unit, so that one fit suits every robot.
    weight, size = robot.mass * GRAVITY, robot.start_height
    center = frames[robot.links[0].name].position
    total = np.hstack([wrench[:, :3], (wrench[:, 3:] - np.cross(center, wrench[:, :3])) / size]) / weight
    friction = np.array([joint.friction for joint in robot.joints]) / (weight * size)
    trust = np.hstack([np.full(total.shape, 1 / _WRENCH_ERROR), ~at_stop / (_TORQUE_ERROR + friction)])

    blocks = []
    for index, foot in enumerate(robot.feet):
        # What a wrench on this foot adds to the total, then to each joint's torque.
        effect = np.zeros((len(center), 6 + len(robot.joints), 6))
        effect[:, :6] = np.eye(6)
        for link in robot.chain(foot):
            if link.joint:
                axis, origin = frames[link.name].turned(link.joint.axis), frames[link.name].position
                screw = np.hstack([np.cross((origin - center) / size, axis), axis])
                effect[:, 6 + robot.joints.index(link.joint)] = screw
        possible = _possible_wrenches(robot.link(foot), frames[foot], center, size)
        blocks.append(effect @ possible * feet_down[:, index, None, None])

    equations = np.concatenate(blocks, axis=2) * trust[..., None]
    known = np.hstack([total, torques / (weight * size)]) * trust
    transposed = equations.transpose(0, 2, 1)
    normal = transposed @ equations + _RIDGE * np.eye(equations.shape[2])
    return np.linalg.solve(normal, transposed @ known[..., None]).reshape(len(center), -1, 6)[..., :3]


def _possible_wrenches(foot: Link, frame: Frame, center: Floats, size: float) -> Floats:
    """A basis, (rows, 6, 6): three forces at the foot, and three moments unless it is a ball."""
    basis = np.tile(np.eye(6), (len(center), 1, 1))
    point = frame.position
    if [shape.kind for shape in foot.collisions] == ["sphere"]:
        ball = foot.collisions[0]
        point = point + frame.turned(ball.position) - (0, 0, ball.size[0])
        basis[:, 3:, 3:] = 0
    basis[:, 3:, :3] = np.cross(np.eye(3), ((point - center) / size)[:, None])
    return basis
