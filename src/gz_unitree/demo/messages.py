# cyclonedds has no type information, and its IdlStruct is a base class with a keyword.
# mypy: disable-error-code="call-arg, misc"
"""The two messages of Unitree's `hg` family that a low-level controller needs, and their checksum.

A program on Unitree's SDK gets all of this from the SDK. Bytes are `byte`, IDL's octet, as on the robot.
"""

import struct
import zlib
from dataclasses import dataclass

from cyclonedds.idl import IdlStruct
from cyclonedds.idl.types import array, float32, int16, uint32

try:
    from cyclonedds.idl.types import byte
except ImportError:  # cyclonedds 0.10, whose uint8 is the octet
    from cyclonedds.idl.types import uint8 as byte

SLOTS = 35


@dataclass
class MotorCmd(IdlStruct, typename="unitree_hg.msg.dds_.MotorCmd_"):
    mode: byte
    q: float32
    dq: float32
    tau: float32
    kp: float32
    kd: float32
    reserve: uint32


@dataclass
class LowCmd(IdlStruct, typename="unitree_hg.msg.dds_.LowCmd_"):
    mode_pr: byte
    mode_machine: byte
    motor_cmd: array[MotorCmd, SLOTS]
    reserve: array[uint32, 4]
    crc: uint32


@dataclass
class ImuState(IdlStruct, typename="unitree_hg.msg.dds_.IMUState_"):
    quaternion: array[float32, 4]
    gyroscope: array[float32, 3]
    accelerometer: array[float32, 3]
    rpy: array[float32, 3]
    temperature: int16


@dataclass
class MotorState(IdlStruct, typename="unitree_hg.msg.dds_.MotorState_"):
    mode: byte
    q: float32
    dq: float32
    ddq: float32
    tau_est: float32
    temperature: array[int16, 2]
    vol: float32
    sensor: array[uint32, 2]
    motorstate: uint32
    reserve: array[uint32, 4]


@dataclass
class LowState(IdlStruct, typename="unitree_hg.msg.dds_.LowState_"):
    version: array[uint32, 2]
    mode_pr: byte
    mode_machine: byte
    tick: uint32
    imu_state: ImuState
    motor_state: array[MotorState, SLOTS]
    wireless_remote: array[byte, 40]
    reserve: array[uint32, 4]
    crc: uint32


def low_command(mode_machine: int, motors: list[list[float]]) -> LowCmd:
    """A command with its checksum. `motors` has q, dq, tau, kp and kd for each of the first slots."""
    rows = [(1, *motor, 0) for motor in motors] + [(0,) * 7] * (SLOTS - len(motors))
    # The checksum covers the C struct, padding included, and not the bytes on the wire.
    packed = b"".join(struct.pack("<B3x5fI", *row) for row in rows)
    crc = checksum(struct.pack("<2B2x", 0, mode_machine) + packed + bytes(16))
    return LowCmd(0, mode_machine, [MotorCmd(*row) for row in rows], [0] * 4, crc)


_REVERSED_BITS = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))


def checksum(data: bytes) -> int:
    """Unitree's CRC-32. It is zlib's, without the last inversion, on words read from their other end."""
    words = struct.unpack(f"<{len(data) // 4}I", data)
    reflected = zlib.crc32(struct.pack(f">{len(words)}I", *words).translate(_REVERSED_BITS)) ^ 0xFFFFFFFF
    return int(f"{reflected:032b}"[::-1], 2)
