"""A file's tree, made to begin at the robot's base wherever the file begins it."""

from dataclasses import replace

import numpy as np

from gz_unitree.core.rotations import rotate
from gz_unitree.model.description import Robot
from gz_unitree.model.imported.tree import Tree
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.merging import seen_from


def rooted_at_base(tree: Tree, driven: dict[str, str], built_in: Robot) -> tuple[Tree, dict[str, str]]:
    """`driven` has the link that each motor moves. It is returned too, as a turned joint moves another."""
    hips = [built_in.chain(foot)[0] for foot in built_in.feet]
    carried = [driven[hip.joint.name] for hip in hips if hip.joint]
    # Of two hips, at most one lies on the way from the base to the root. The other hangs from the base.
    ways = [tree.way_up(link)[1:] for link in carried[:2]]
    way = ways[1] if carried[0] in ways[1] else ways[0]
    if not set(way[:-1]) & set(driven.values()):
        return tree, driven

    poses, ours = tree.poses, link_poses(built_in.links)
    x, y, z = np.mean(
        [
            np.subtract(poses[link].position, ours[hip.name].position)
            for link, hip in zip(carried, hips, strict=True)
        ],
        axis=0,
    ).tolist()
    below = dict(
        zip(way[1:], way, strict=False)
    )  # for each link on the way, the child that becomes its parent
    # A link's frame lies at its joint, so one that becomes a child moves its frame there.
    frames = poses | {link: Pose(poses[child].position) for link, child in below.items()}
    frames[way[0]] = Pose((x, y, z))

    mounts = {link: mount for link, mount in tree.mounts.items() if link not in way}
    for link, child in below.items():
        x, y, z = rotate(poses[child].orientation, tree.mounts[child].axis)
        mounts[link] = replace(tree.mounts[child], axis=(-x, -y, -z))  # so that its angle keeps its sign
    by_name, links = {link.name: link for link in tree.links}, []
    for name in [*way, *(name for name in by_name if name not in way)]:
        parent = below.get(name) if name in way else by_name[name].parent
        place = frames[parent].inverse().then(*frames[name]) if parent else Pose()
        body = seen_from(by_name[name], frames[name].inverse().then(*poses[name]))
        links.append(body.model_copy(update={"parent": parent, **place._asdict()}))
    above = {child: link for link, child in below.items()}
    moved = {motor: above.get(link, link) for motor, link in driven.items()}
    return replace(tree, links=tuple(links), mounts=mounts), moved
