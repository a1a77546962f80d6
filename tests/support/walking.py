"""Unitree's H1-2 policy inside the training environment."""

import gymnasium
import numpy as np

from support.places import POLICIES
from support.programs.h1_2_policy import Policy

WALK_ENV = "gz_unitree.training:GzUnitree/Walk-v0"


def walking_environment(engine, **arguments):
    def observe(reading):
        return np.concatenate([reading.quaternion, reading.gyroscope, reading.command, reading.q, reading.dq])

    policy = Policy(POLICIES)
    gains = {"kp": policy.kp, "kd": policy.kd}
    return gymnasium.make(WALK_ENV, robot="h1_2", engine=engine, observation=observe, **gains, **arguments)


def walk(env, **reset):
    """One episode. Returns its actions."""
    policy, actions, over = Policy(POLICIES), [], False
    observation, _ = env.reset(**reset)
    while not over:
        actions.append(np.zeros(27, np.float32))
        actions[-1][:12] = policy.rest + policy.offsets(*np.split(observation, [4, 7, 10, 37]))
        observation, _, terminated, truncated, _ = env.step(actions[-1])
        over = terminated or truncated
    return actions
