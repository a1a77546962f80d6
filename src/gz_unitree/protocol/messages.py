"""Unitree's message types as their C structs lie in memory. The CRC covers this layout, padding included."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gz_unitree.model.description import Family

Layout = np.dtype[np.void]


def _struct(**fields: Any) -> Layout:
    return np.dtype(list(fields.items()), align=True)


@dataclass(frozen=True)
class MessageType:
    module: str
    name: str
    layout: Layout

    @property
    def dds_name(self) -> str:
        if self.module == "inspire":  # its maker's types are not those of ROS
            return f"inspire::{self.name}"
        package = self.module if self.module.endswith("_msgs") else f"unitree_{self.module}"
        return f"{package}::msg::dds_::{self.name}_"


def _sequence(element: Any) -> Layout:
    head = _struct(capacity="u4", length="u4", buffer=np.uintp, owned="u1")
    return np.dtype(head, metadata={"element": np.dtype(element)})


STRING = _struct(characters=np.uintp)
BYTES = _sequence("u1")

_TARGETS = {"mode": "u1", "q": "f4", "dq": "f4", "tau": "f4", "kp": "f4", "kd": "f4"}
_MEASURED = {"mode": "u1", "q": "f4", "dq": "f4", "ddq": "f4", "tau_est": "f4"}
_INERTIAL = {"quaternion": "4f4", "gyroscope": "3f4", "accelerometer": "3f4", "rpy": "3f4"}
_HG_IMU = _struct(**_INERTIAL, temperature="i2")
_GO_IMU = _struct(**_INERTIAL, temperature="u1")
_GO_HEADER = {
    "head": "2u1",
    "level_flag": "u1",
    "frame_reserve": "u1",
    "sn": "2u4",
    "version": "2u4",
    "bandwidth": "u2",
}
_HG_MOTOR_COMMAND, _GO_MOTOR_COMMAND = _struct(**_TARGETS, reserve="u4"), _struct(**_TARGETS, reserve="3u4")
_HG_MOTOR = _struct(**_MEASURED, temperature="2i2", vol="f4", sensor="2u4", motorstate="u4", reserve="4u4")
_GO_MOTOR = _struct(
    **_MEASURED, q_raw="f4", dq_raw="f4", ddq_raw="f4", temperature="u1", lost="u4", reserve="2u4"
)
_HEADER = _struct(stamp=_struct(sec="i4", nanosec="u4"), frame_id=STRING)
_SHORTS = _sequence("i2")
_IDENTITY = _struct(id="i8", api_id="i8")

# fmt: off
LOW_COMMAND: dict[Family, MessageType] = {
    "hg": MessageType("hg", "LowCmd", _struct(
        mode_pr="u1", mode_machine="u1", motor_cmd=(_HG_MOTOR_COMMAND, 35),
        reserve="4u4", crc="u4",
    )),
    "go": MessageType("go", "LowCmd", _struct(
        **_GO_HEADER, motor_cmd=(_GO_MOTOR_COMMAND, 20),
        bms_cmd=_struct(off="u1", reserve="3u1"), wireless_remote="40u1", led="12u1", fan="2u1", gpio="u1",
        reserve="u4", crc="u4",
    )),
}
LOW_STATE: dict[Family, MessageType] = {
    "hg": MessageType("hg", "LowState", _struct(
        version="2u4", mode_pr="u1", mode_machine="u1", tick="u4", imu_state=_HG_IMU,
        motor_state=(_HG_MOTOR, 35),
        wireless_remote="40u1", reserve="4u4", crc="u4",
    )),
    "go": MessageType("go", "LowState", _struct(
        **_GO_HEADER, imu_state=_GO_IMU,
        motor_state=(_GO_MOTOR, 20),
        bms_state=_struct(
            version_high="u1", version_low="u1", status="u1", soc="u1", current="i4", cycle="u2",
            bq_ntc="2u1", mcu_ntc="2u1", cell_vol="15u2",
        ),
        foot_force="4i2", foot_force_est="4i2", tick="u4", wireless_remote="40u1", bit_flag="u1",
        adc_reel="f4", temperature_ntc1="u1", temperature_ntc2="u1", power_v="f4", power_a="f4",
        fan_frequency="4u2", reserve="u4", crc="u4",
    )),
}
SECONDARY_IMU = MessageType("hg", "IMUState", _HG_IMU)
WIRELESS_CONTROLLER = MessageType("go", "WirelessController", _struct(
    lx="f4", ly="f4", rx="f4", ry="f4", keys="u2",
))
SPORT_MODE_STATE = MessageType("go", "SportModeState", _struct(
    stamp=_struct(sec="i4", nanosec="u4"), error_code="u4", imu_state=_GO_IMU, mode="u1", progress="f4",
    gait_type="u1", foot_raise_height="f4", position="3f4", body_height="f4", velocity="3f4", yaw_speed="f4",
    range_obstacle="4f4", foot_force="4i2", foot_position_body="12f4", foot_speed_body="12f4",
    path_point="70f4",  # ten points of seven floats
))
REQUEST = MessageType("api", "Request", _struct(
    identity=_IDENTITY, lease="i8", policy=_struct(priority="i4", noreply="u1"),
    parameter=STRING, binary=BYTES,
))
RESPONSE = MessageType("api", "Response", _struct(identity=_IDENTITY, code="i4", data=STRING, binary=BYTES))
POINT_CLOUD = MessageType("sensor_msgs", "PointCloud2", _struct(
    header=_HEADER, height="u4", width="u4",
    fields=_sequence(_struct(name=STRING, offset="u4", datatype="u1", count="u4")),
    is_bigendian="u1", point_step="u4", row_step="u4", data=BYTES, is_dense="u1",
))
HEIGHT_MAP = MessageType("go", "HeightMap", _struct(
    stamp="f8", frame_id=STRING, resolution="f4", width="u4", height="u4", origin="2f4", data=_sequence("f4"),
))
POSE = MessageType("geometry_msgs", "PoseStamped", _struct(header=_HEADER, position="3f8", orientation="4f8"))
DEX3_COMMAND = MessageType("hg", "HandCmd", _struct(motor_cmd=_sequence(_HG_MOTOR_COMMAND), reserve="4u4"))
DEX3_STATE = MessageType("hg", "HandState", _struct(
    motor_state=_sequence(_HG_MOTOR),
    press_sensor_state=_sequence(_struct(pressure="12f4", temperature="12f4", lost="u4", reserve="u4")),
    imu_state=_HG_IMU, power_v="f4", power_a="f4", system_v="f4", device_v="f4", error="2u4", reserve="2u4",
))
MOTOR_COMMANDS = MessageType("go", "MotorCmds", _struct(cmds=_sequence(_GO_MOTOR_COMMAND)))
MOTOR_STATES = MessageType("go", "MotorStates", _struct(states=_sequence(_GO_MOTOR)))
INSPIRE_COMMAND = MessageType("inspire", "inspire_hand_ctrl", _struct(
    pos_set=_SHORTS, angle_set=_SHORTS, force_set=_SHORTS, speed_set=_SHORTS, mode="i1",
))
INSPIRE_STATE = MessageType("inspire", "inspire_hand_state", _struct(
    pos_act=_SHORTS, angle_act=_SHORTS, force_act=_SHORTS, current=_SHORTS, err=BYTES, status=BYTES,
    temperature=BYTES,
))
# fmt: on


def element_of(layout: np.dtype[Any]) -> np.dtype[Any] | None:
    """None unless it is a sequence."""
    return layout.metadata["element"] if layout.metadata else None


class Message:
    """One zeroed struct, with a view of it by field, by byte and by 32-bit word."""

    def __init__(self, kind: MessageType) -> None:
        self.kind = kind
        self.bytes = np.zeros(-(-kind.layout.itemsize // 8), np.uint64).view(np.uint8)[: kind.layout.itemsize]
        self.fields = self.bytes.view(kind.layout).reshape(())
        self.words = self.bytes.view(np.uint32)
        self.floats = self.bytes.view(np.float32)
        self.address: int = self.bytes.ctypes.data
        self._kept: dict[str, Any] = {}  # what its pointers point to

    def sized(self, name: str, length: int) -> NDArray[Any]:
        """Gives a sequence that many zeroed elements, and returns them."""
        elements = self._kept[name] = np.zeros(length, element_of(self.kind.layout[name]))
        self.fields[name] = (length, length, elements.ctypes.data, False)
        return elements

    def received(self, name: str) -> NDArray[Any]:
        """A copy of a sequence's elements."""
        head, element = self.fields[name], np.dtype(element_of(self.kind.layout[name]))
        return np.frombuffer(
            ctypes.string_at(int(head["buffer"]), int(head["length"]) * element.itemsize), element
        )

    def text(self, text: str) -> int:
        """The address for a string field."""
        return ctypes.addressof(self._kept.setdefault(repr(text), ctypes.create_string_buffer(text.encode())))

    def offsets(self, *path: str) -> np.ndarray[Any, np.dtype[np.intp]]:
        """The byte offset of each element of a field, such as of ("motor_cmd", "q")."""
        field: Any = self.fields
        for name in path:
            field = field[name]
        stride = field.strides[0] if field.ndim else 0
        return np.asarray(field.ctypes.data - self.address + stride * np.arange(field.size), np.intp)
