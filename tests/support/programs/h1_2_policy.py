"""Unitree's H1-2 walking policy with NumPy, from what rt/lowstate holds."""

import math

import numpy as np
import yaml


class Policy:
    def __init__(self, folder):
        self.config = config = yaml.safe_load((folder / "h1_2.yaml").read_text())
        self.weights = dict(np.load(folder / "h1_2.npz"))
        self.rest = np.array(config["default_angles"])
        self.kp, self.kd = (config[gains] + config[f"arm_waist_{gains}"] for gains in ("kps", "kds"))
        self.hidden, self.cell, self.action, self.cycle = np.zeros(64), np.zeros(64), np.zeros(12), 0

    def offsets(self, quaternion, gyroscope, command, q, dq):
        """Of the legs' targets from `rest`, for the next cycle. The IMU is the torso's."""
        self.cycle += 1
        self.action = self._network(self._observation(quaternion, gyroscope, command, q, dq))
        return self.config["action_scale"] * self.action

    def _network(self, observation):
        weights = self.weights
        gates = sum(
            weights[f"memory.weight_{name}_l0"] @ value + weights[f"memory.bias_{name}_l0"]
            for name, value in (("ih", observation), ("hh", self.hidden))
        ).reshape(4, 64)
        admit, forget, _, emit = 1 / (1 + np.exp(-gates))
        self.cell = forget * self.cell + admit * np.tanh(gates[2])
        self.hidden = emit * np.tanh(self.cell)
        layer = weights["actor.0.weight"] @ self.hidden + weights["actor.0.bias"]
        return (
            weights["actor.2.weight"] @ np.where(layer > 0, layer, np.expm1(layer)) + weights["actor.2.bias"]
        )

    def _observation(self, quaternion, gyroscope, command, q, dq):
        config = self.config
        cosine, sine = math.cos(q[12]), math.sin(q[12])
        to_pelvis = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
        w, x, y, z = quaternion
        down = (2 * (w * y - x * z), -2 * (y * z + w * x), 2 * (x * x + y * y) - 1)
        phase = math.tau * self.cycle * config["control_dt"] / 0.8
        return np.concatenate(
            [
                (to_pelvis @ gyroscope - (0, 0, dq[12])) * config["ang_vel_scale"],
                to_pelvis @ down,
                np.multiply(command, config["cmd_scale"]),
                (q[:12] - self.rest) * config["dof_pos_scale"],
                dq[:12] * config["dof_vel_scale"],
                self.action,
                (math.sin(phase), math.cos(phase)),
            ]
        )
