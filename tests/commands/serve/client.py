"""On Unitree's Python SDK: holds a Go2 in its pose, and prints what it reads in lines of JSON."""

import json
import struct
import sys
import time

from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl.default import unitree_go_msg_dds__LowCmd_
from unitree_sdk2py.idl.unitree_go.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

ChannelFactoryInitialize(int(sys.argv[1]), "lo")
commands, states = ChannelPublisher("rt/lowcmd", LowCmd_), ChannelSubscriber("rt/lowstate", LowState_)
commands.Init()
states.Init()
command = unitree_go_msg_dds__LowCmd_()
for motor, angle in zip(command.motor_cmd, [0.0, 0.9, -1.8] * 4, strict=False):
    motor.mode, motor.q, motor.kp, motor.kd = 1, angle, 60.0, 3.0
command.crc = CRC().Crc(command)
while True:
    commands.Write(command)
    state = states.Read()
    keys, ly = struct.unpack_from("<2xH16xf", bytes(state.wireless_remote))
    seen = {"tick": state.tick, "thigh": state.motor_state[1].q, "weight": sum(state.foot_force)}
    print(json.dumps(seen | {"keys": keys, "ly": ly}), flush=True)
    time.sleep(0.02)
