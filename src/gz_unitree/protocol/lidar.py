"""The lidar's messages."""

from collections.abc import Iterator

import numpy as np

from gz_unitree.core.units import SECOND
from gz_unitree.model.lidars import LIDARS, MAP_TOPIC, POSE_TOPIC
from gz_unitree.model.world import World
from gz_unitree.protocol import messages
from gz_unitree.protocol.devices import DeviceTopic
from gz_unitree.protocol.messages import Message
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Moment
from gz_unitree.simulation.lidar import MAP_CELL, MAP_CELLS, Scanner

_FIELDS = {"x": 0, "y": 4, "z": 8, "intensity": 16, "ring": 20, "time": 24}  # each with its offset
_POINT_STEP = 32
_UINT16, _FLOAT32 = 4, 7  # as PointField numbers them
_INTENSITY = 100.0


def lidar_devices(scenario: Scenario, world: World) -> Iterator[DeviceTopic]:
    if not scenario.lidar:
        return
    lidar = LIDARS[world.robot.name]
    scanner = Scanner(lidar, world, scenario.conditions.noise, scenario.seed)
    cloud, grid, pose = map(Message, (messages.POINT_CLOUD, messages.HEIGHT_MAP, messages.POSE))
    cloud.sized("fields", len(_FIELDS))[:] = [
        ((cloud.text(name),), offset, _UINT16 if name == "ring" else _FLOAT32, 1)
        for name, offset in _FIELDS.items()
    ]

    def stamp(message: Message, frame: str, moment: Moment) -> None:
        message.fields["header"] = (
            divmod(round(moment.step * world.step * SECOND), SECOND),
            (message.text(frame),),
        )

    def fill_cloud(moment: Moment) -> None:
        points = scanner.points(moment.sample, moment.step // round(lidar.period / world.step))
        rows = cloud.sized("data", len(points) * _POINT_STEP).view(np.float32).reshape(-1, _POINT_STEP // 4)
        rows[:, :3], rows[:, _FIELDS["intensity"] // 4] = points, _INTENSITY
        stamp(cloud, lidar.frame, moment)
        sizes = {"height": 1, "width": len(points), "point_step": _POINT_STEP, "row_step": rows.nbytes}
        for name, value in (sizes | {"is_dense": 1}).items():
            cloud.fields[name] = value

    def fill_map(moment: Moment) -> None:
        corner, heights = scanner.heights(moment.sample)
        grid.sized("data", heights.size)[:] = heights.ravel()
        head = {"stamp": moment.step * world.step, "frame_id": (grid.text("odom"),), "origin": corner}
        for name, value in (head | {"resolution": MAP_CELL, "width": MAP_CELLS, "height": MAP_CELLS}).items():
            grid.fields[name] = value

    def fill_pose(moment: Moment) -> None:
        position, (w, *xyz) = scanner.base(moment.sample)
        stamp(pose, "odom", moment)
        pose.fields["position"], pose.fields["orientation"] = position, (*xyz, w)

    yield DeviceTopic(lidar.topic, cloud, fill_cloud, lidar.period)
    if lidar.makes_map:
        yield DeviceTopic(MAP_TOPIC, grid, fill_map, lidar.period)
        yield DeviceTopic(POSE_TOPIC, pose, fill_pose, lidar.period)
