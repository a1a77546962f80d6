"""A built-in robot with the masses, geometry, limits and looks of a URDF file.

The result keeps the built-in names and the directions of the built-in links' axes, whatever the file's are.
So the IMU reads as on the real robot, and no name of the user's has to suit an engine's model format.
"""

from pathlib import Path

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import ORIGIN
from gz_unitree.core.rotations import inverse, multiply
from gz_unitree.model.description import Imu, Link, Robot
from gz_unitree.model.kinematics import Pose, link_poses, standing_height
from gz_unitree.model.merging import Merged, inertia_matrix, merge_fixed, turned_inertia
from gz_unitree.model.urdf.collisions import body_collisions, foot_collisions
from gz_unitree.model.urdf.document import read_document
from gz_unitree.model.urdf.joints import join_links
from gz_unitree.model.urdf.links import read_links

MAX_LINKS = 1000
MAX_SHAPES = 2000


def read_urdf(path: Path, built_in: Robot, aliases: dict[str, str]) -> Robot:
    """`aliases` has the other spelling of some of the built-in robot's joints."""
    document = read_document(path)
    nodes = document.all("link")
    shapes = sum(len(node.all("visual")) + len(node.all("collision")) for node in nodes)
    if len(nodes) > MAX_LINKS or shapes > MAX_SHAPES:
        raise InputError(f"{path}: more than the limit of {MAX_LINKS} links or {MAX_SHAPES} shapes")
    merged = merge_fixed(join_links(document, read_links(document), built_in, aliases))
    for link in merged.links:
        _check_inertia(path, link)

    twins = _twins(merged.links, built_in)
    turns = _turns(merged.links, twins, built_in)
    by_name = {twins[link.name].name: _reframed(link, twins, turns) for link in merged.links}
    links = _with_shapes(_tree_order(by_name, built_in), built_in)
    if (height := standing_height(links, built_in.feet)) <= 0:
        raise InputError(f"{path}: the feet are above the base. A URDF has x ahead and z up")

    def sensor(imu: Imu) -> Imu:
        return _imu(imu, merged, twins, turns)

    second = built_in.secondary_imu
    changes = {"links": links, "start_height": height, "imu": sensor(built_in.imu)}
    return built_in.replaced(**changes, secondary_imu=sensor(second) if second else None)


def _check_inertia(path: Path, link: Link) -> None:
    if link.mass < 1e-6:
        raise InputError(f"{path}: the link {link.name!r:.80} moves, so it needs an <inertial> with a mass")
    least, middle, most = np.linalg.eigvalsh(inertia_matrix(link.inertia))
    if least < 1e-12 or least + middle < most:
        raise InputError(
            f"{path}: no body has the inertia of the link {link.name!r:.80}: its principal moments are "
            f"{least:.4g}, {middle:.4g} and {most:.4g}. "
            "Each must be positive, and at most the sum of the other two"
        )


def _twins(links: tuple[Link, ...], built_in: Robot) -> dict[str, Link]:
    """The built-in link for each of the file's: the one that the same motor moves."""
    by_joint = {link.joint and link.joint.name: link for link in built_in.links}
    return {link.name: by_joint[link.joint and link.joint.name] for link in links}


def _turns(links: tuple[Link, ...], twins: dict[str, Link], built_in: Robot) -> dict[str, Pose]:
    """Each link's frame in the file, as seen from one with the built-in link's axes."""
    zeros = {joint.name: 0.0 for joint in built_in.joints}
    theirs, ours = link_poses(links, zeros), link_poses(built_in.links, zeros)
    return {
        name: Pose(ORIGIN, multiply(inverse(ours[twins[name].name].orientation), pose.orientation))
        for name, pose in theirs.items()
    }


def _reframed(link: Link, twins: dict[str, Link], turns: dict[str, Pose]) -> Link:
    turn = turns[link.name]
    update: dict[str, object] = {
        "name": twins[link.name].name,
        "center_of_mass": turn.point(link.center_of_mass),
        "inertia": turned_inertia(link.inertia, turn),
        "collisions": tuple(map(turn.placed, link.collisions)),
        "visuals": tuple(map(turn.placed, link.visuals)),
    }
    if link.parent and link.joint:
        update |= turns[link.parent].then(link.position, link.orientation).then(*turn.inverse())._asdict()
        update["parent"] = twins[link.parent].name
        update["joint"] = link.joint.model_copy(update={"axis": turn.point(link.joint.axis)})
    return link.model_copy(update=update)


def _tree_order(links: dict[str, Link], built_in: Robot) -> tuple[Link, ...]:
    """Depth first and in the built-in order, so that the order of the file's elements changes nothing."""

    def below(parent: str | None) -> list[Link]:
        children = (links[link.name] for link in built_in.links if links[link.name].parent == parent)
        return [link for child in children for link in (child, *below(child.name))]

    return tuple(below(None))


def _with_shapes(links: tuple[Link, ...], built_in: Robot) -> tuple[Link, ...]:
    poses = link_poses(links)
    has_looks = any(link.visuals for link in links)
    shaped = []
    for link in links:
        twin = built_in.link(link.name)
        if link.name in built_in.feet:
            collisions = foot_collisions(link, twin, poses[link.name].orientation)
        else:
            collisions = body_collisions(link, twin)
        visuals = link.visuals if has_looks else twin.visuals
        shaped.append(link.model_copy(update={"collisions": collisions, "visuals": visuals}))
    return tuple(shaped)


def _imu(built_in: Imu, merged: Merged, twins: dict[str, Link], turns: dict[str, Pose]) -> Imu:
    """Where the file has a link named for an IMU on the same body, the sensor is there."""
    for name, (home, pose) in merged.homes.items():
        if name.lower().startswith("imu") and twins[home].name == built_in.link:
            return Imu(link=built_in.link, position=turns[home].point(pose.position))
    return built_in
