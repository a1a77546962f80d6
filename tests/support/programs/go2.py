"""A Go2 through Unitree's real Python SDK, for the small programs that the tests write."""

import time

from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl.default import unitree_go_msg_dds__LowCmd_
from unitree_sdk2py.idl.unitree_go.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

UP, FOLDED = [0, 0.7, -1.35], [0, 1.3, -2.7]


class Dog:
    def __init__(self, domain=0):
        ChannelFactoryInitialize(domain, "lo")
        self.state, self.command = None, unitree_go_msg_dds__LowCmd_()
        self.publisher = ChannelPublisher("rt/lowcmd", LowCmd_)
        self.publisher.Init()
        self.subscriber = ChannelSubscriber("rt/lowstate", LowState_)
        self.subscriber.Init(lambda state: setattr(self, "state", state), 10)
        while self.state is None:
            time.sleep(0.02)

    def hold(self, seconds=1e9, pose=UP * 4, kp=60.0):
        """A pose of fewer than twelve angles leaves the other motors alone."""
        for motor, angle in zip(self.command.motor_cmd, pose, strict=False):
            motor.mode, motor.q, motor.kp, motor.kd = 1, angle, kp, 2.0
        self.command.crc = CRC().Crc(self.command)
        for _ in range(round(seconds * 50)):
            self.publisher.Write(self.command)
            time.sleep(0.02)
