"""Which joint each column of a clip holds."""

from collections.abc import Sequence

import numpy as np

from gz_unitree.core import names
from gz_unitree.core.prose import some
from gz_unitree.model.description import Link, Robot
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.samples import Floats
from gz_unitree.scenario.file_keys import JOINT_ORDERS

_SAME_PLACE = 0.025  # m: two revisions of one robot's description differ by less
_LEAST_BODIES, _LEAST_SHARE = 6, 0.7  # that must match. The others may be fixed parts, such as a head
_TRIED_FRAMES = 12


def ordered(robot: Robot, order: str) -> list[str]:
    """`isaac` walks the robot's tree breadth first, `urdf` depth first, and `sdk` goes by slot."""
    if order == "sdk":
        return [joint.name for joint in robot.joints]

    def place(link: Link) -> tuple[int, list[str]]:
        path = [each.joint.name for each in robot.chain(link.name) if each.joint]
        return len(path) if order == "isaac" else 0, path

    return [link.joint.name for link in sorted(robot.links, key=place) if link.joint]


def matched(robot: Robot, given: Sequence[str], *, strict: bool) -> list[str]:
    """The robot's name for each, and "" for a column to skip. Raises ValueError."""
    known = {joint.name.removesuffix("_joint"): joint.name for joint in robot.joints}
    found = [known.get(names.find(name.strip().removesuffix("_joint"), known) or "", "") for name in given]
    unknown = [name for name, match in zip(given, found, strict=True) if name and not match]
    if strict and unknown:
        raise ValueError(f'{names.unknown("joint", unknown[0], known.values())}, or "" to skip a column')
    if not any(found) or (not strict and 2 * sum(map(bool, found)) < len(known)):
        raise ValueError(f"its joints are not those of the {robot.title}, which has no {some(unknown, 3)}")
    if twice := [name for name in found if name and found.count(name) > 1]:
        raise ValueError(f"{twice[0]} is named twice")
    return found


def proven_orders(robot: Robot, roots: Floats, angles: Floats, bodies: Floats) -> list[str]:
    """Those in which the robot's links come to lie where the clip says that its bodies are."""
    if angles.shape[1] != len(robot.joints) or bodies.shape[1] < _LEAST_BODIES:
        return []
    frames = np.linspace(0, len(angles) - 1, _TRIED_FRAMES).astype(int)

    def share(order: str) -> float:
        gaps = []
        for frame in frames:
            root = Pose(roots[frame, :3].tolist(), roots[frame, 3:].tolist())
            poses = link_poses(
                robot.links, dict(zip(ordered(robot, order), angles[frame].tolist(), strict=True))
            )
            places = np.array([root.point(pose.position) for pose in poses.values()])
            gaps.append(np.linalg.norm(bodies[frame][:, None] - places, axis=2))
        return float((np.max(gaps, axis=0).min(axis=1) < _SAME_PLACE).mean())

    shares = {order: share(order) for order in JOINT_ORDERS}
    return [order for order, each in shares.items() if each == max(shares.values()) and each >= _LEAST_SHARE]
