"""Runs Unitree's H1-2 walking policy with NumPy. Arguments: POLICY_FOLDER [SIGN_OF_THE_ACTION]."""

import math
import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import yaml
from client import START, A, Client

folder, sign = Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else 1.0
config = yaml.safe_load((folder / "h1_2.yaml").read_text())
weights = dict(np.load(folder / "h1_2.npz"))
period, rest = config["control_dt"], np.array(config["default_angles"])


class Policy:
    def __init__(self):
        self.hidden, self.cell = np.zeros(64), np.zeros(64)

    def __call__(self, observation):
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


def observe(state, sticks, action, cycle):
    q, dq = np.array([(motor.q, motor.dq) for motor in state.motor_state[:13]]).T
    cosine, sine = math.cos(q[12]), math.sin(q[12])
    to_pelvis = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    w, x, y, z = state.imu_state.quaternion
    down = (2 * (w * y - x * z), -2 * (y * z + w * x), 2 * (x * x + y * y) - 1)
    lx, rx, ly = sticks
    phase = math.tau * cycle * period / 0.8
    return np.concatenate(
        [
            (to_pelvis @ state.imu_state.gyroscope - (0, 0, dq[12])) * config["ang_vel_scale"],
            to_pelvis @ down,
            np.array([ly, -lx, -rx]) * config["max_cmd"] * config["cmd_scale"],
            (q[:12] - rest) * config["dof_pos_scale"],
            dq[:12] * config["dof_vel_scale"],
            action,
            (math.sin(phase), math.cos(phase)),
        ]
    )


def drive(legs):
    for motor, target in zip(robot.command.motor_cmd, legs.tolist(), strict=False):
        motor.q = target
    robot.send()
    time.sleep(period)


robot = Client()
connected = time.process_time()
signal.signal(
    signal.SIGTERM, lambda *_: print(f"CPU seconds: {time.process_time() - connected}") or os._exit(0)
)
for motor in robot.command.motor_cmd:
    motor.kp = motor.kd = 0.0
while not robot.buttons & START:
    drive(rest)

gains = zip(config["kps"] + config["arm_waist_kps"], config["kds"] + config["arm_waist_kds"], strict=True)
for motor, (kp, kd) in zip(robot.command.motor_cmd, gains, strict=False):
    motor.kp, motor.kd = kp, kd
hanging = np.array([motor.q for motor in robot.state.motor_state[:12]])
for fraction in np.linspace(0, 1, round(2 / period)):
    drive(hanging + fraction * (rest - hanging))
while not robot.buttons & A:
    drive(rest)

policy, action = Policy(), np.zeros(12)
for cycle in range(1, 10**9):
    action = policy(observe(robot.state, robot.sticks, action, cycle))
    drive(rest + sign * config["action_scale"] * action)
