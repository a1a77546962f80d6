"""A Go2 that stands, and crouches as far as the right stick is pushed. Usage: deploy.py INTERFACE

It is an ordinary program on Unitree's Python SDK, and knows nothing of gz-unitree.
"""

import struct
import sys
import time

from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl.default import unitree_go_msg_dds__LowCmd_
from unitree_sdk2py.idl.unitree_go.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

PERIOD = 0.02  # s
STIFFNESS = 60.0  # N m/rad
DAMPING = 3.0  # N m s/rad
STANDING, CROUCHING = 0.67, 1.1  # rad at the thigh; the calf bends twice as far back
SPEED = 0.5  # rad/s


def main(interface: str) -> None:
    ChannelFactoryInitialize(0, interface)
    commands = ChannelPublisher("rt/lowcmd", LowCmd_)
    commands.Init()
    latest = {}
    states = ChannelSubscriber("rt/lowstate", LowState_)
    states.Init(lambda state: latest.update(state=state))
    while not latest:
        time.sleep(PERIOD)

    command, crc = unitree_go_msg_dds__LowCmd_(), CRC()
    thigh = latest["state"].motor_state[1].q
    while True:
        (stick,) = struct.unpack_from("<f", bytes(latest["state"].wireless_remote), 12)
        wanted = STANDING + abs(stick) * (CROUCHING - STANDING)
        thigh += max(-SPEED * PERIOD, min(SPEED * PERIOD, wanted - thigh))
        for motor, angle in zip(command.motor_cmd, [0.0, thigh, -2 * thigh] * 4, strict=False):
            motor.mode, motor.q, motor.kp, motor.kd = 1, angle, STIFFNESS, DAMPING
        command.crc = crc.Crc(command)
        commands.Write(command)
        time.sleep(PERIOD)


if __name__ == "__main__":
    main(sys.argv[1])
