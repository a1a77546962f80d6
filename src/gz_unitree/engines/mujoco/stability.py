"""Which physics step a program's gains need. It holds for every engine: MuJoCo only gives the inertia."""

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from gz_unitree.engines.mujoco.spec import world_spec
from gz_unitree.model.world import World
from gz_unitree.scenario.model import PHYSICS_STEPS

# The share of a joint's speed that one step of the explicit motor law may take away. Past 2 the speed grows,
# and in Gazebo from about 1.9. The rest is for poses in which the robot is lighter than at its start.
_MOST_SHARE = 1.7


def stable_step(world: World, commands: ArrayLike) -> float | None:
    """The longest of PHYSICS_STEPS that bears each joint's highest gains in `commands`, or None."""
    joints, model = world.robot.joints, world_spec(world).compile()
    data, hinges = mujoco.MjData(model), [model.joint(joint.name) for joint in joints]
    data.qpos[[hinge.qposadr[0] for hinge in hinges]] = [joint.start for joint in joints]
    mujoco.mj_forward(model, data)
    torques = np.eye(model.nv)[[hinge.dofadr[0] for hinge in hinges]]
    accelerations = np.empty_like(torques)
    mujoco.mj_solveM(model, data, accelerations, torques)
    mobility = accelerations @ torques.T  # of the robot in the air, where it is lightest

    *_, kp, kd = np.max(commands, axis=0, initial=0)
    kd = kd + [joint.damping for joint in joints]
    for step in PHYSICS_STEPS:
        root = np.sqrt(kd * step + kp * step**2 / 2)
        if np.linalg.eigvalsh(np.outer(root, root) * mobility)[-1] <= _MOST_SHARE:
            return step
    return None
