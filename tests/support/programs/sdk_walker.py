"""Runs Unitree's H1-2 walking policy with NumPy. Arguments: POLICY_FOLDER [SIGN_OF_THE_ACTION]."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
from client import START, A, Client
from h1_2_policy import Policy

folder, sign = Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else 1.0
policy = Policy(folder)
period, rest = policy.config["control_dt"], policy.rest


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

for motor, kp, kd in zip(robot.command.motor_cmd, policy.kp, policy.kd, strict=False):
    motor.kp, motor.kd = kp, kd
hanging = np.array([motor.q for motor in robot.state.motor_state[:12]])
for fraction in np.linspace(0, 1, round(2 / period)):
    drive(hanging + fraction * (rest - hanging))
while not robot.buttons & A:
    drive(rest)

while True:
    state, (lx, rx, ly) = robot.state, robot.sticks
    q, dq = np.array([(motor.q, motor.dq) for motor in state.motor_state[:13]]).T
    imu, command = state.imu_state, np.array([ly, -lx, -rx]) * policy.config["max_cmd"]
    drive(rest + sign * policy.offsets(imu.quaternion, imu.gyroscope, command, q, dq))
