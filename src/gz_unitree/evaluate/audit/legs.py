"""The force that reached the robot without passing through its legs.

The motion alone cannot tell a hidden lift from a push of the ground while a foot is down. The joints can:
whatever the ground does to a foot, the leg's motors must hold.
"""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.engines.base import Floats
from gz_unitree.evaluate.kinematics import Frame
from gz_unitree.robots.description import Robot
from gz_unitree.world.world import GRAVITY

# The errors that the fit expects, in weights and weights times the robot's height. Where a leg says little,
# as a straight knee does about the vertical, the fit believes the ground.
_TORQUE_ERROR = 0.001
_WRENCH_ERROR = 0.1


def bypassing_force(
    robot: Robot,
    frames: dict[str, Frame],
    wrench: Floats,
    torques: Floats,
    feet_down: NDArray[np.bool_],
    at_stop: NDArray[np.bool_],
) -> Floats:
    """Fit a wrench to each foot that is down, and return what they leave of the force: (rows, 3), in weights.

    `wrench` and `torques` are those of `InverseDynamics.unexplained`. A joint `at_stop` leans on it, so its
    torque tells nothing.
    """
    weight, size = robot.mass * GRAVITY, robot.start_height
    center = frames[robot.links[0].name].position
    count, unknowns = len(center), 6 * len(robot.feet)
    # Everything is about the base and without units, so that one fit suits every robot.
    total = np.hstack([wrench[:, :3], (wrench[:, 3:] - np.cross(center, wrench[:, :3])) / size]) / weight
    summing = np.tile(np.eye(6), len(robot.feet)) * np.repeat(feet_down, 6, axis=1)[:, None]

    levers = np.zeros((count, len(robot.joints), unknowns))
    for index, foot in enumerate(robot.feet):
        for link in robot.chain(foot):
            if link.joint:
                axis, origin = frames[link.name].turned(link.joint.axis), frames[link.name].position
                screw = np.hstack([np.cross((origin - center) / size, axis), axis])
                levers[:, robot.joints.index(link.joint), 6 * index : 6 * index + 6] = (
                    screw * feet_down[:, index, None]
                )
    friction = np.array([joint.friction for joint in robot.joints]) / (weight * size)
    trust = ~at_stop / (_TORQUE_ERROR + friction)

    equations = np.concatenate([levers * trust[..., None], summing / _WRENCH_ERROR], axis=1)
    known = np.hstack([torques / (weight * size) * trust, total / _WRENCH_ERROR])
    transposed = equations.transpose(0, 2, 1)
    normal = transposed @ equations + 1e-6 * np.eye(unknowns)  # feet may squeeze against each other
    fitted = np.linalg.solve(normal, transposed @ known[..., None])
    return np.asarray(total[:, :3] - (summing @ fitted)[:, :3, 0])
