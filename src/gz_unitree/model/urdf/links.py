"""The `<link>` elements of a URDF: masses and shapes."""

from pathlib import Path

from gz_unitree.core.records import ORIGIN, Vector
from gz_unitree.core.rotations import from_rpy
from gz_unitree.model.description import Link, Shape
from gz_unitree.model.imported.mesh_files import locate, missing_meshes
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.merging import turned_inertia
from gz_unitree.model.urdf.document import Node

PLAIN: Vector = (0.6, 0.6, 0.62)
_GEOMETRIES = ("box", "sphere", "cylinder", "capsule", "mesh")


def origin_of(node: Node) -> Pose:
    if (origin := node.find("origin")) is None:
        return Pose()
    return Pose(origin.vector("xyz", ORIGIN), from_rpy(*origin.vector("rpy", ORIGIN)))


def read_links(robot: Node) -> dict[str, Link]:
    """The links by name, not yet joined. Their collisions may still be meshes."""
    meshes = _locate_meshes(robot)
    visuals = [visual for link in robot.all("link") for visual in link.all("visual")]
    # A material that has a name and a colour serves every visual that gives the name alone.
    palette = {
        material.attributes["name"]: color
        for holder in (*visuals, robot)
        for material in holder.all("material")
        if material.attributes.get("name") and (color := _own_color(material))
    }
    links: dict[str, Link] = {}
    for node in robot.all("link"):
        name = node.text("name")
        if name in links:
            raise node.error(f"a second link named {name!r:.80}")
        solids = [_shape(part, meshes, PLAIN) for part in node.all("collision")]
        looks = [_shape(part, meshes, _color(part, palette)) for part in node.all("visual")]
        shapes = {"collisions": tuple(filter(None, solids)), "visuals": tuple(filter(None, looks))}
        links[name] = _body(name, node.find("inertial")).model_copy(update=shapes)
    return links


def _locate_meshes(robot: Node) -> dict[str, Path]:
    """The file of each `filename`. Raises InputError, naming those that are missing."""
    meshes = {
        mesh.text("filename"): mesh
        for link in robot.all("link")
        for part in (*link.all("visual"), *link.all("collision"))
        for mesh in part.child("geometry").all("mesh")
    }
    folder = robot.path.resolve().parent
    found = {name: path for name in meshes if (path := locate(name, folder))}
    if missing := [name for name in meshes if name not in found]:
        raise meshes[missing[0]].error(missing_meshes(missing, folder))
    return found


def _body(name: str, inertial: Node | None) -> Link:
    mass = inertial.child("mass").number("value") if inertial else 0.0
    if inertial is None or mass == 0:
        return Link(name=name, mass=0, center_of_mass=ORIGIN, inertia=(0,) * 6)
    if mass < 0:
        raise inertial.error(f"the link {name!r:.80} has a negative mass")
    pose, inertia = origin_of(inertial), inertial.child("inertia")
    xx, yy, zz = (inertia.number(key) for key in ("ixx", "iyy", "izz"))
    xy, xz, yz = (inertia.number(key, 0.0) for key in ("ixy", "ixz", "iyz"))
    turned = turned_inertia((xx, yy, zz, xy, xz, yz), pose)
    return Link(name=name, mass=mass, center_of_mass=pose.position, inertia=turned)


def _shape(part: Node, meshes: dict[str, Path], color: Vector) -> Shape | None:
    """None for a shape with no volume, which exporters leave as a marker."""
    geometry = part.child("geometry")
    if len(geometry.children) != 1 or geometry.children[0].tag not in _GEOMETRIES:
        raise geometry.error(f"<geometry> must hold one of: {', '.join(_GEOMETRIES)}")
    (solid,) = geometry.children
    size: tuple[float, ...]
    mesh = None
    if solid.tag == "mesh":
        size, mesh = solid.vector("scale", (1.0, 1.0, 1.0)), str(meshes[solid.text("filename")])
    elif solid.tag == "box":
        size = solid.vector("size")
    else:
        size = (solid.number("radius"), *([] if solid.tag == "sphere" else [solid.number("length")]))
    if mesh is None and min(size) < 0:
        raise solid.error(f"<{solid.tag}> has a negative size")
    fields = {"kind": solid.tag, "size": size, "color": color, "mesh": mesh, **origin_of(part)._asdict()}
    return Shape.model_validate(fields) if all(size) else None


def _color(visual: Node, palette: dict[str, Vector]) -> Vector:
    for material in visual.all("material"):
        return _own_color(material) or palette.get(material.attributes.get("name", ""), PLAIN)
    return PLAIN


def _own_color(material: Node) -> Vector | None:
    if (color := material.find("color")) is None:
        return None
    red, green, blue, _ = (min(1.0, max(0.0, value)) for value in color.numbers("rgba", 4))
    return (red, green, blue)
