"""Trains a robot's legs with Stable-Baselines3's PPO: in MuJoCo, and then in all three engines at once.

Writes ROBOT.onnx, from an observation to the legs' target angles, and ROBOT.csv, the learning curve.
"""

import argparse
import csv
import math
import time
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

LEGS = 12  # the first joints of both robots. The others hold their starting pose
GAIT_SECONDS = 0.4
CONDITIONS = {"friction": (0.4, 1.25), "motor_strength": (0.85, 1.1), "latency": (0, 0.012), "noise": (0, 2)}
TASKS = {
    "go2": {
        "kp": 30,
        "kd": 1,
        "conditions": CONDITIONS | {"payload": (0, 3), "push": (0, 70)},
        "settings": {"duration": 12, "motors": "measured"},
    },
    # The H1-2 only stands, and is shoved after two seconds.
    "h1_2": {
        "kp": 400,
        "kd": 6,
        "conditions": CONDITIONS | {"push": (0, 150)},
        "settings": {"duration": 4, "full_stick": {}},
    },
}
# The Go2's network corrects a trot on the spot, so it spends no samples on finding a gait. These are the
# radians that each joint adds at the top of its leg's swing, in the first and the second half of the cycle.
TROT = np.kron([[1, 0, 0, 1], [0, 1, 1, 0]], [0, 0.25, -0.5])
LIFTS = {"go2": TROT, "h1_2": np.zeros_like(TROT)}
REACHES = {"go2": 0.5, "h1_2": 0.2}  # rad for an action of 1
POSES = {"go2": [0, 0.83, -1.35] * 2 + [0, 0.93, -1.35] * 2, "h1_2": [0, -0.2, 0, 0.4, -0.2, 0] * 2}


def observe(reading):
    """deploy.py makes the same 47 numbers from rt/lowstate."""
    phase = math.tau * reading.time / GAIT_SECONDS
    body = (math.sin(phase), math.cos(phase), *reading.gyroscope, *reading.gravity, *reading.command)
    return np.concatenate([body, reading.q[:LEGS], reading.dq[:LEGS], reading.targets[:LEGS]])


class Legs(gymnasium.Wrapper):
    """Turns the network's small numbers into target angles, and charges for them."""

    def __init__(self, robot, engine):
        name = "gz_unitree.training:GzUnitree/Walk-v0"
        super().__init__(
            gymnasium.make(name, robot=robot, engine=engine, observation=observe, **TASKS[robot])
        )
        self.action_space = gymnasium.spaces.Box(-1, 1, (LEGS,))
        self.rest, self.lift, self.reach = self.unwrapped.start_pose.copy(), LIFTS[robot], REACHES[robot]
        self.rest[:LEGS] = POSES[robot]

    def reset(self, **arguments):
        self.observation, info = self.env.reset(**arguments)
        return self.observation, info

    def step(self, action):
        sine, targets = self.observation[0], self.rest.copy()
        targets[:LEGS] += abs(sine) * self.lift[int(sine < 0)] + self.reach * action
        self.observation, reward, *rest = self.env.step(targets)
        return self.observation, reward * math.exp(-0.1 * float(action @ action)), *rest


class Deployed(torch.nn.Module):
    """All that lies between an observation and the targets: the normalisation, the network and `Legs`."""

    def __init__(self, policy, statistics, legs):
        super().__init__()
        self.network = torch.nn.Sequential(policy.mlp_extractor.policy_net, policy.action_net)
        self.reach = legs.reach
        arrays = (statistics.mean, np.sqrt(statistics.var + 1e-8), legs.rest[:LEGS], legs.lift)
        self.mean, self.deviation, self.rest, self.lift = (torch.tensor(each).float() for each in arrays)

    def forward(self, observation):
        action = self.network(((observation - self.mean) / self.deviation).clip(-10, 10)).clip(-1, 1)
        halves = torch.cat([observation[:1], -observation[:1]]).relu()
        return self.rest + halves @ self.lift + self.reach * action


class Curve(BaseCallback):
    """After each rollout, a row with the means of the last 100 episodes."""

    def __init__(self, file):
        super().__init__()
        self.rows, self.began = csv.writer(file, lineterminator="\n"), time.monotonic()
        self.rows.writerow(["steps", "minutes", "engines", "return", "episode_seconds"])

    def _on_step(self):
        return True

    def _on_rollout_end(self):
        if episodes := [(each["r"], each["l"] / 50) for each in self.model.ep_info_buffer]:
            minutes = round((time.monotonic() - self.began) / 60, 2)
            row = [self.num_timesteps, minutes, self.engines, *np.mean(episodes, axis=0).round(2).tolist()]
            self.rows.writerow(row)
            print(*row, sep="\t", flush=True)


def environments(robot, engines):
    return VecMonitor(DummyVecEnv([partial(Legs, robot, engine) for engine in engines]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot", choices=TASKS)
    parser.add_argument("--steps", type=int, default=1_000_000, help="in MuJoCo alone")
    parser.add_argument(
        "--mixed-steps", type=int, default=200_000, help="in all three engines; 0 needs no Gazebo"
    )
    parser.add_argument("--out", type=Path, default=Path("trained"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # the network is too small to share out

    # Both are made now, so that a missing Gazebo is found before the first stage and not after it.
    stages = {"mujoco": (environments(options.robot, ["mujoco"] * 16), options.steps)}
    if options.mixed_steps:
        mixed = ["mujoco"] * 8 + ["gazebo-dart", "gazebo-bullet"] * 4
        stages["all"] = (environments(options.robot, mixed), options.mixed_steps)
    total = options.steps + options.mixed_steps
    normalised = VecNormalize(stages["mujoco"][0], gamma=0.97)
    model = PPO(
        "MlpPolicy",
        normalised,
        learning_rate=lambda _: max(5e-5, 6e-4 * (1 - normalised.obs_rms.count / total)),
        n_steps=256,
        batch_size=512,
        n_epochs=8,
        gamma=0.97,
        gae_lambda=0.9,
        policy_kwargs={"net_arch": [128, 128], "activation_fn": torch.nn.ELU, "log_std_init": -1.7},
        seed=0,
    )
    with (options.out / f"{options.robot}.csv").open("w") as file:
        curve = Curve(file)
        for curve.engines, (stage, steps) in stages.items():
            stage.seed(model.num_timesteps)
            normalised.venv = stage  # its statistics carry over
            model.set_env(normalised)
            model.learn(steps, callback=curve, reset_num_timesteps=False)
            stage.close()

    deployed = Deployed(model.policy, normalised.obs_rms, Legs(options.robot, "mujoco")).eval()
    example, names = (torch.zeros(47),), {"input_names": ["observation"], "output_names": ["targets"]}
    torch.onnx.export(deployed, example, options.out / f"{options.robot}.onnx", dynamo=False, **names)


if __name__ == "__main__":
    main()
