"""An H1-2 through Unitree's real Python SDK, for the small programs that the tests write."""

import struct
import time

from unitree_sdk2py.core.channel import ChannelFactoryInitialize, ChannelPublisher, ChannelSubscriber
from unitree_sdk2py.idl.default import unitree_hg_msg_dds__LowCmd_
from unitree_sdk2py.idl.unitree_hg.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

START, A = 1 << 2, 1 << 8
ELBOW = 16


class Client:
    def __init__(self, domain=0, interface="lo", on_state=None):
        ChannelFactoryInitialize(domain, interface)
        self.state = None
        self.on_state = on_state
        self.command = unitree_hg_msg_dds__LowCmd_()
        for motor in self.command.motor_cmd:
            motor.mode, motor.kp, motor.kd = 1, 60.0, 1.5
        self.crc = CRC()
        self.publisher = ChannelPublisher("rt/lowcmd", LowCmd_)
        self.publisher.Init()
        self.subscriber = ChannelSubscriber("rt/lowstate", LowState_)
        self.subscriber.Init(self._keep, 10)
        while self.state is None:
            time.sleep(0.02)
        self.command.mode_machine = self.state.mode_machine

    def _keep(self, state):
        self.state = state
        if self.on_state:
            self.on_state(self)

    @property
    def buttons(self):
        return struct.unpack_from("<2xH", bytes(self.state.wireless_remote))[0]

    @property
    def sticks(self):
        """lx, rx, ly"""
        return struct.unpack_from("<4x2f8xf", bytes(self.state.wireless_remote))

    def send(self, crc=None):
        self.command.crc = self.crc.Crc(self.command) if crc is None else crc
        self.publisher.Write(self.command)

    def hold(self, seconds=1e9):
        """Send the command 50 times a second."""
        for _ in range(round(seconds * 50)):
            self.send()
            time.sleep(0.02)
