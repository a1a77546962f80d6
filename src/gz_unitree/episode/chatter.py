"""Notices gains that the physics step is too long for."""

import numpy as np

from gz_unitree.trajectory import Trajectory

_SWING = 0.5  # of the motor's limit, each way
_SECONDS = 0.2  # in all


def chatter_notes(trajectory: Trajectory) -> list[str]:
    """The motor law is explicit, so with too much damping its torque flips at every step."""
    world, chattering = trajectory.episode.world, []
    for joint, torque in zip(world.robot.joints, trajectory.tau.T, strict=True):
        flips = torque[1:] * torque[:-1] < -((_SWING * joint.max_torque) ** 2)
        if np.count_nonzero(flips[1:] & flips[:-1]) * world.step > _SECONDS:
            chattering.append(joint.name)
    if not chattering:
        return []
    named = ", ".join(chattering[:3]) + (f" and {len(chattering) - 3} more" if len(chattering) > 3 else "")
    return [
        f"The torque of {named} flips at every physics step: the gains are too high for a physics_step of "
        f"{world.step:g} s. If a real robot bears them, shorten the step."
    ]
