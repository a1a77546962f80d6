"""The `<joint>` elements of a URDF: the tree, and the joints that the robot's motors drive."""

import math
from collections import defaultdict

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import ORIGIN
from gz_unitree.model.description import Joint, Link, Robot
from gz_unitree.model.urdf.document import Node
from gz_unitree.model.urdf.links import origin_of

_HINGES = ("revolute", "continuous")
_LISTED_AT_MOST = 100


class MissingJointsError(InputError):
    def __init__(self, message: str, found: list[str]) -> None:
        super().__init__(message)
        self.found = found


def join_links(robot: Node, links: dict[str, Link], built_in: Robot, aliases: dict[str, str]) -> list[Link]:
    """The links, each parent before its children. Only those that a motor moves have a joint."""
    nodes: dict[str, Node] = {}
    for node in robot.all("joint"):
        if nodes.setdefault(node.text("name"), node) is not node:
            raise node.error(f"a second joint named {node.text('name')!r:.80}")
    motors = _motors(robot, nodes, built_in, aliases)

    children: dict[str, list[Link]] = defaultdict(list)
    roots = dict(links)
    for name, node in nodes.items():
        parent, child = (node.child(end).text("link") for end in ("parent", "child"))
        for end in (parent, child):
            if end not in links:
                raise node.error(f"the joint {name!r:.80} names the link {end!r:.80}, which is missing")
        if roots.pop(child, None) is None:
            raise node.error(f"the link {child!r:.80} is the child of two joints; a URDF is a tree")
        update = {"parent": parent, "joint": motors.get(name), **origin_of(node)._asdict()}
        children[parent].append(links[child].model_copy(update=update))

    ordered = list(roots.values())[:1]
    for link in ordered:
        ordered += children[link.name]
    if len(roots) > 1:
        raise robot.error(f"the links are not one tree: no joint leads to {_listed(list(roots))}")
    if loop := sorted(links.keys() - {link.name for link in ordered}):
        raise robot.error(f"the joints form a loop, which cuts off the links {_listed(loop)}")
    return _base_at_origin(ordered)


def _base_at_origin(links: list[Link]) -> list[Link]:
    """A massless root such as `world` only places the robot, which is the gantry's job here."""
    for index in range(1, len(links)):
        above, link = links[index - 1], links[index]
        if (
            above.mass
            or link.joint
            or sum(other.parent == above.name for other in links[index : index + 2]) > 1
        ):
            break
        links[index - 1] = above.model_copy(update={"collisions": (), "visuals": ()})
        links[index] = link.model_copy(update={"position": ORIGIN})
    return links


def _motors(
    robot: Node, nodes: dict[str, Node], built_in: Robot, aliases: dict[str, str]
) -> dict[str, Joint]:
    """The built-in robot's joints with the file's figures, by the file's names."""
    spelled = {
        joint.name: aliases[joint.name]
        if joint.name not in nodes and aliases.get(joint.name) in nodes
        else joint.name
        for joint in built_in.joints
    }
    hinges = [name for name, node in nodes.items() if node.text("type").lower() in _HINGES]
    if absent := [name for name in spelled.values() if name not in hinges]:
        named = [
            f"{name} (it is {nodes[name].text('type'):.20})" if name in nodes else name for name in absent
        ]
        raise MissingJointsError(
            f"{robot.path}: the robot {built_in.name} has motors for revolute joints that are missing here: "
            f"{', '.join(named)}. Revolute joints found: {_listed(hinges) or 'none'}",
            hinges,
        )
    return {spelled[joint.name]: _motor(nodes[spelled[joint.name]], joint) for joint in built_in.joints}


def _motor(node: Node, built_in: Joint) -> Joint:
    """A limit that the file leaves out, or at zero as CAD exporters do, stays the built-in one."""
    axis = found.vector("xyz") if (found := node.find("axis")) else (1.0, 0.0, 0.0)
    if (length := math.hypot(*axis)) < 1e-9:
        raise node.error(f"the joint {node.text('name')!r} has an axis of length zero")
    figures = built_in.model_dump() | {"axis": [share / length for share in axis]}
    if limit := node.find("limit"):
        lower, upper = limit.number("lower", 0.0), limit.number("upper", 0.0)
        if lower or upper:
            if lower >= upper:
                raise limit.error(f"the lower limit {lower:g} is not below the upper one, {upper:g}")
            figures |= {"lower": lower, "upper": upper, "start": min(upper, max(lower, built_in.start))}
        figures["max_torque"] = _not_negative(limit, "effort", 0.0) or built_in.max_torque
        figures["max_speed"] = _not_negative(limit, "velocity", 0.0) or built_in.max_speed
    if dynamics := node.find("dynamics"):
        figures["damping"] = _not_negative(dynamics, "damping", built_in.damping)
        figures["friction"] = _not_negative(dynamics, "friction", built_in.friction)
    return Joint.model_validate(figures)


def _not_negative(node: Node, key: str, default: float) -> float:
    if (value := node.number(key, default)) < 0:
        raise node.error(f"<{node.tag}> has a negative {key}")
    return value


def _listed(names: list[str]) -> str:
    rest = len(names) - _LISTED_AT_MOST
    return ", ".join(name[:80] for name in names[:_LISTED_AT_MOST]) + (
        f" and {rest} more" if rest > 0 else ""
    )
