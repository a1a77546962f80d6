"""Runs the Go2's trained policy through Unitree's Python SDK. Usage: deploy.py INTERFACE [POLICY.onnx]

On the remote, `start` stands up, `A` starts the policy, and `select` damps the joints and quits.
"""

import math
import struct
import sys
import time
from pathlib import Path

import numpy as np
import onnxruntime
from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl.default import unitree_go_msg_dds__LowCmd_
from unitree_sdk2py.idl.unitree_go.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

# These are as in training.
PERIOD, GAIT_SECONDS = 0.02, 0.4
KP, KD = 30.0, 1.0
POSE = np.array([0, 0.83, -1.35] * 2 + [0, 0.93, -1.35] * 2)
FULL_STICK = np.array([1.0, 0.5, 1.0])  # m/s forward, m/s sideways, rad/s

POLICY = Path(__file__).with_name("go2.onnx")
START, SELECT, A = 1 << 2, 1 << 3, 1 << 8


class Go2:
    def __init__(self, interface):
        ChannelFactoryInitialize(0, interface)
        self.state, self.command = None, unitree_go_msg_dds__LowCmd_()
        self.publisher = ChannelPublisher("rt/lowcmd", LowCmd_)
        self.publisher.Init()
        self.subscriber = ChannelSubscriber("rt/lowstate", LowState_)
        self.subscriber.Init(lambda state: setattr(self, "state", state))
        while self.state is None:
            time.sleep(PERIOD)
        self.due = time.monotonic()

    def is_pressed(self, button):
        return struct.unpack_from("<H", bytes(self.state.wireless_remote), 2)[0] & button

    def drive(self, targets, kp=KP):
        """For one period."""
        for motor, target in zip(self.command.motor_cmd, targets.tolist(), strict=False):
            motor.mode, motor.q, motor.kp, motor.kd = 1, target, kp, KD
        self.command.crc = CRC().Crc(self.command)
        self.publisher.Write(self.command)
        self.due = max(self.due + PERIOD, time.monotonic())
        time.sleep(max(0, self.due - time.monotonic()))


def observe(state, seconds, targets):
    """The 47 numbers of train.py's `observe`."""
    phase = math.tau * seconds / GAIT_SECONDS
    w, x, y, z = state.imu_state.quaternion
    gravity = (2 * (w * y - x * z), -2 * (y * z + w * x), 2 * (x * x + y * y) - 1)
    lx, rx, _, _, ly = struct.unpack_from("<5f", bytes(state.wireless_remote), 4)
    q, dq = np.array([(motor.q, motor.dq) for motor in state.motor_state[:12]]).T
    body = (math.sin(phase), math.cos(phase), *state.imu_state.gyroscope, *gravity)
    return np.concatenate([body, FULL_STICK * (ly, -lx, -rx), q, dq, targets], dtype=np.float32)


def main(interface, policy=POLICY):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    network = onnxruntime.InferenceSession(str(policy), options)
    robot = Go2(interface)

    print("Press start to stand up.")
    while not robot.is_pressed(START):
        robot.drive(POSE, kp=0.0)
    limp = [motor.q for motor in robot.state.motor_state[:12]]
    for targets in np.linspace(limp, POSE, round(1 / PERIOD)):
        robot.drive(targets)
    print("Press A to walk.")
    while not robot.is_pressed(A):
        robot.drive(POSE)

    print("The sticks steer. Press select to stop.")
    cycle, targets = 0, POSE
    while not robot.is_pressed(SELECT):
        (targets,) = network.run(None, {"observation": observe(robot.state, cycle * PERIOD, targets)})
        robot.drive(targets)
        cycle += 1
    robot.drive(POSE, kp=0.0)


if __name__ == "__main__":
    main(*sys.argv[1:])
