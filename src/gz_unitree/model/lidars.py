"""The robots' lidars. docs/sensors.md has the source of each figure."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gz_unitree.core.records import Quaternion, Vector
from gz_unitree.core.rotations import from_rpy
from gz_unitree.model.samples import Floats

RAYS = 4200  # in one message
_ARC_RAYS, _ARC_TURN = 300, math.radians(7.1)  # of the L1: from one horizon over its zenith to the other
_GOLDEN = (math.sqrt(5) - 1) / 2


def _arcs(numbers: Floats) -> tuple[Floats, Floats]:
    arcs, places = np.divmod(numbers, _ARC_RAYS)
    return arcs * _ARC_TURN, np.radians(2 + 176 * places / (_ARC_RAYS - 1))


def _scattered(numbers: Floats) -> tuple[Floats, Floats]:
    """Evenly, and never twice the same."""
    return math.tau * (numbers * _GOLDEN % 1), np.radians(-7 + 59 * (numbers * math.sqrt(2) % 1))


@dataclass(frozen=True)
class Lidar:
    topic: str
    frame: str
    position: Vector  # in the torso's frame
    orientation: Quaternion
    period: float  # s
    reach: tuple[float, float]  # m, the least and the most
    pattern: Callable[[Floats], tuple[Floats, Floats]]  # the azimuth and the elevation of each ray
    makes_map: bool = False

    def directions(self, scan: int) -> Floats:
        """Of that message's rays, in the sensor's frame: (RAYS, 3)."""
        azimuth, elevation = self.pattern(np.arange(scan * RAYS, (scan + 1) * RAYS, dtype=float))
        level = np.cos(elevation)
        return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


_L1 = Lidar(
    "rt/utlidar/cloud", "utlidar_lidar", (0.28945, 0, -0.046825), from_rpy(-2.913, -0.132, -1.057),
    period=0.064, reach=(0.05, 30), pattern=_arcs, makes_map=True,
)  # fmt: skip
_MID_360 = Lidar(
    "rt/utlidar/cloud_livox_mid360", "livox_frame", (0.0002835, 0, 0.41618), from_rpy(math.pi, 0.0401, 0),
    period=0.1, reach=(0.1, 40), pattern=_scattered,
)  # fmt: skip
LIDARS = {"go2": _L1, "go2w": _L1, "g1": _MID_360, "g1_23dof": _MID_360, "g1_lock_waist": _MID_360}
MAP_TOPIC, POSE_TOPIC = "rt/utlidar/height_map_array", "rt/utlidar/robot_pose"


def lidar_topics(robot: str) -> set[str]:
    """Those that `lidar = true` gives."""
    if not (lidar := LIDARS.get(robot)):
        return set()
    return {lidar.topic, *((MAP_TOPIC, POSE_TOPIC) if lidar.makes_map else ())}
