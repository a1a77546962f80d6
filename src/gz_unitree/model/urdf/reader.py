"""A URDF file as a tree: its `<joint>` elements, and the links that they join."""

from collections import defaultdict
from pathlib import Path

from gz_unitree.core.records import ORIGIN
from gz_unitree.model.description import ENDLESS, Link
from gz_unitree.model.imported.tree import FIXED, HINGE, Mount, Tree, check_size, in_full
from gz_unitree.model.urdf.document import Node, read_document
from gz_unitree.model.urdf.links import origin_of, read_links

_KINDS = {"continuous": HINGE, "floating": FIXED}


def read_urdf(path: Path, text: str) -> Tree:
    robot = read_document(path, text)
    nodes = robot.all("link")
    check_size(path, len(nodes), sum(len(node.all("visual")) + len(node.all("collision")) for node in nodes))
    links, names = read_links(robot), set()
    children: dict[str, list[Link]] = defaultdict(list)
    roots, mounts = dict(links), {}
    for node in robot.all("joint"):
        if (name := node.text("name")) in names:
            raise node.error(f"a second joint named {name!r:.80}")
        names.add(name)
        parent, child = (node.child(end).text("link") for end in ("parent", "child"))
        for end in (parent, child):
            if end not in links:
                raise node.error(f"the joint {name!r:.80} names the link {end!r:.80}, which is missing")
        if roots.pop(child, None) is None:
            raise node.error(f"the link {child!r:.80} is the child of two joints; a URDF is a tree")
        children[parent].append(
            links[child].model_copy(update={"parent": parent, **origin_of(node)._asdict()})
        )
        mounts[child] = _mount(node)

    ordered = list(roots.values())[:1]
    for link in ordered:
        ordered += children[link.name]
    if len(roots) > 1:
        raise robot.error(f"the links are not one tree: no joint leads to {in_full(list(roots))}")
    if loop := sorted(links.keys() - {link.name for link in ordered}):
        raise robot.error(f"the joints form a loop, which cuts off the links {in_full(loop)}")
    return Tree(path, tuple(_base_at_origin(ordered, mounts)), mounts)


def _base_at_origin(links: list[Link], mounts: dict[str, Mount]) -> list[Link]:
    """A massless root such as `world` only places the robot, which is the gantry's job here."""
    for index in range(1, len(links)):
        above, link = links[index - 1], links[index]
        if (
            above.mass
            or mounts[link.name].kind == HINGE
            or sum(other.parent == above.name for other in links[index : index + 2]) > 1
        ):
            break
        links[index - 1] = above.model_copy(update={"collisions": (), "visuals": ()})
        links[index] = link.model_copy(update={"position": ORIGIN})
    return links


def _mount(node: Node) -> Mount:
    """A limit of zero, as CAD exporters write it, counts as left out."""
    name, kind = node.text("name"), node.text("type").lower()
    if _KINDS.get(kind, kind) != HINGE:
        return Mount(name, _KINDS.get(kind, kind), node.source)
    axis = found.vector("xyz") if (found := node.find("axis")) else (1.0, 0.0, 0.0)
    figures, lower, upper = {}, 0.0, 0.0
    if limit := node.find("limit"):
        lower, upper = (limit.number(key, 0.0, cap=ENDLESS) for key in ("lower", "upper"))
        keys = {"max_torque": "effort", "max_speed": "velocity"}
        figures = {ours: value for ours, key in keys.items() if (value := limit.number(key, 0.0))}
    if dynamics := node.find("dynamics"):
        figures |= {
            key: dynamics.number(key) for key in ("damping", "friction") if key in dynamics.attributes
        }
    endless = kind == "continuous" or upper - lower > 6.28
    return Mount(name, HINGE, node.source, axis, (lower, upper) if lower or upper else None, endless, figures)
