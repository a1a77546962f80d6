"""A trajectory as ROS 2's standard messages. docs/export.md lists the topics."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from rosbags.typesys import Stores, get_typestore

from gz_unitree.core import rotations
from gz_unitree.core.units import SECOND
from gz_unitree.explain.observed_run import NAMES_EXCEPTION
from gz_unitree.model.kinematics import Motion, Pose
from gz_unitree.results.facts import Line
from gz_unitree.results.trajectory import Trajectory

TYPES = get_typestore(Stores.ROS2_HUMBLE)
WORLD = "world"
_FRAME_SECONDS = 0.02  # between two poses of all the links
_INFO, _ERROR = 20, 40  # levels of rcl_interfaces/Log
_NO_COVARIANCE = np.zeros(36)


class Stamped(NamedTuple):
    time: int  # simulated ns since time zero
    topic: str
    message: Any


def streams(trajectory: Trajectory, lines: Iterable[Line]) -> list[Iterator[Stamped]]:
    """Each is in the order of time."""
    return [*(stream(trajectory) for stream in (_joints, _base, _frames, _commands, _events)), _log(lines)]


def _joints(trajectory: Trajectory) -> Iterator[Stamped]:
    names = [joint.name for joint in trajectory.episode.world.robot.joints]
    for row, time in enumerate(map(_nanoseconds, trajectory.time)):
        values = (trajectory.q[row], trajectory.dq[row], trajectory.tau[row])
        yield Stamped(time, "/joint_states", _joint_state(time, names, values))


def _base(trajectory: Trajectory) -> Iterator[Stamped]:
    base = trajectory.episode.world.robot.links[0].name
    for row, time in enumerate(map(_nanoseconds, trajectory.time)):
        position, orientation = _base_pose(trajectory, row)
        # Odometry has both velocities in the child's frame.
        linear = rotations.rotate(
            rotations.inverse(orientation), trajectory.base_linear_velocity[row].tolist()
        )
        twist = _geometry("Twist", _vector(linear), _vector(trajectory.base_angular_velocity[row].tolist()))
        pose = _geometry("Pose", _geometry("Point", *position), _quaternion(orientation))
        odometry = _message(
            "nav_msgs/msg/Odometry",
            _header(time, WORLD),
            base,
            _geometry("PoseWithCovariance", pose, _NO_COVARIANCE),
            _geometry("TwistWithCovariance", twist, _NO_COVARIANCE),
        )
        yield Stamped(time, "/odom", odometry)


def _frames(trajectory: Trajectory) -> Iterator[Stamped]:
    world = trajectory.episode.world
    joints = [joint.name for joint in world.robot.joints]
    for row in range(0, len(trajectory.q), round(_FRAME_SECONDS / world.step)):
        if not np.isfinite(trajectory.q[row]).all():  # the physics diverged
            return
        time, transforms = _nanoseconds(trajectory.time[row]), []
        angles = dict(zip(joints, trajectory.q[row].tolist(), strict=True))
        for link in world.robot.links:
            pose = (
                Motion().child(link, angles[link.joint.name]).pose
                if link.joint
                else _base_pose(trajectory, row)
            )
            transform = _geometry("Transform", _vector(pose.position), _quaternion(pose.orientation))
            transforms.append(
                _geometry("TransformStamped", _header(time, link.parent or WORLD), link.name, transform)
            )
        yield Stamped(time, "/tf", _message("tf2_msgs/msg/TFMessage", transforms))


def _commands(trajectory: Trajectory) -> Iterator[Stamped]:
    names = [joint.name for joint in trajectory.episode.world.robot.joints]
    layout = _message("std_msgs/msg/MultiArrayLayout", [], 0)
    for time, command in zip(map(_nanoseconds, trajectory.command_time), trajectory.command, strict=True):
        yield Stamped(time, "/joint_commands", _joint_state(time, names, command[:3]))
        for topic, gains in (("/joint_kp", command[3]), ("/joint_kd", command[4])):
            yield Stamped(
                time, topic, _message("std_msgs/msg/Float64MultiArray", layout, gains.astype(float))
            )


def _events(trajectory: Trajectory) -> Iterator[Stamped]:
    events = trajectory.episode.scenario.events
    happened = (event for event in events if not event.after and event.at < trajectory.sim_seconds)
    for event in sorted(happened, key=lambda event: event.at):
        yield Stamped(_nanoseconds(event.at), "/events", _message("std_msgs/msg/String", event.label))


def _log(lines: Iterable[Line]) -> Iterator[Stamped]:
    for line in lines:
        time, level = (
            _nanoseconds(line.at),
            _ERROR if line.exception or NAMES_EXCEPTION.search(line.text) else _INFO,
        )
        entry = _message("rcl_interfaces/msg/Log", _stamp(time), level, "program", line.text, "", "", 0)
        yield Stamped(time, "/rosout", entry)


def _base_pose(trajectory: Trajectory, row: int) -> Pose:
    return Pose(trajectory.base_position[row].tolist(), trajectory.base_orientation[row].tolist())


def _nanoseconds(seconds: float) -> int:
    return max(0, round(seconds * SECOND))


def _message(kind: str, *fields: Any) -> Any:
    return TYPES.types[kind](*fields)


def _geometry(name: str, *fields: Any) -> Any:
    return _message(f"geometry_msgs/msg/{name}", *fields)


def _stamp(time: int) -> Any:
    return _message("builtin_interfaces/msg/Time", *divmod(time, SECOND))


def _header(time: int, frame: str) -> Any:
    return _message("std_msgs/msg/Header", _stamp(time), frame)


def _vector(values: Sequence[float]) -> Any:
    return _geometry("Vector3", *values)


def _quaternion(values: Sequence[float]) -> Any:
    w, x, y, z = values
    return _geometry("Quaternion", x, y, z, w)


def _joint_state(time: int, names: list[str], values: Any) -> Any:
    """`values` are the angles, the speeds and the torques."""
    return _message("sensor_msgs/msg/JointState", _header(time, ""), names, *np.array(values, float))
