"""The demo's gait on Unitree's SDK, with a TorchScript network in its loop. Argument: [SIGN_OF_THE_TORQUES].

The network is untrained and moves only the wrists, but every bit of its output reaches the fingerprint.
"""

import io
import sys
import time
from pathlib import Path

import numpy as np
import torch
from client import START, Client

sys.path.append(str(Path(__file__).parents[3] / "src" / "gz_unitree"))
from demo.body import MOTORS
from demo.controller import read_remote, read_sensors
from demo.walker import PERIOD, Walker

WRISTS = [17, 18, 19, 24, 25, 26]


class Network(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.memory, self.actor = torch.nn.LSTMCell(2 * MOTORS, 64), torch.nn.Linear(64, len(WRISTS))
        self.register_buffer("hidden", torch.zeros(1, 64))
        self.register_buffer("cell", torch.zeros(1, 64))

    def forward(self, seen):
        self.hidden, self.cell = self.memory(seen, (self.hidden, self.cell))
        return torch.tanh(self.actor(self.hidden))[0]


sign = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
torch.manual_seed(0)
torch.set_grad_enabled(False)
network = torch.jit.load(io.BytesIO(torch.jit.script(Network()).save_to_buffer()))

robot = Client()
while not robot.buttons & START:
    robot.hold(0.02)
walker = Walker(read_sensors(robot.state))
while True:
    reading = read_sensors(robot.state)
    command = walker.command(reading, read_remote(bytes(robot.state.wireless_remote))[1])
    command[0, WRISTS] += network(torch.from_numpy(np.r_[reading.q, reading.dq]).float()[None]).numpy()
    command[2] *= sign
    for motor, numbers in zip(robot.command.motor_cmd, command.T.tolist(), strict=False):
        motor.q, motor.dq, motor.tau, motor.kp, motor.kd = numbers
    robot.send()
    time.sleep(PERIOD)
