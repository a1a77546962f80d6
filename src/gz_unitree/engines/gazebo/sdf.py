"""A world as SDF, Gazebo's model format. It has the physics and no visuals."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from gz_unitree.robots.description import Joint, Link, Robot, Shape
from gz_unitree.robots.poses import Pose, link_poses
from gz_unitree.world.world import GRAVITY, World

DART = "gz-physics-dartsim-plugin"
BULLET = "gz-physics-bullet-featherstone-plugin"


def add(parent: Element, path: str, value: object = None, /, **attributes: str) -> Element:
    """The element at `path`, such as "axis/limit/lower". It is new; those on the way are made if need be."""
    *way, tag = path.split("/")
    for step in way:
        found = parent.find(step)
        parent = SubElement(parent, step) if found is None else found
    element = SubElement(parent, tag, attributes)
    if value is not None:
        element.text = " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    return element


def _add_pose(parent: Element, pose: Pose) -> None:
    w, x, y, z = pose.orientation
    add(parent, "pose", (*pose.position, x, y, z, w), rotation_format="quat_xyzw")


def _add_primitive(parent: Element, shape: Shape) -> None:
    _add_pose(parent, Pose(shape.position, shape.orientation))
    if shape.kind == "box":
        add(parent, "geometry/box/size", shape.size)
    else:
        for name, value in zip(("radius", "length"), shape.size, strict=False):
            add(parent, f"geometry/{shape.kind}/{name}", value)


def add_system(parent: Element, file: str, name: str) -> Element:
    return add(parent, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")


def document(world: Element) -> str:
    root = Element("sdf", version="1.10")
    root.append(world)
    return tostring(root, encoding="unicode")


def world_element(world: World, physics: str) -> Element:
    """A `<world>` that runs as fast as it can on DART or BULLET. Its last child is the robot's model."""
    root = Element("world", name="run")
    profile = add(root, "physics", name="run", type="ignored")
    add(profile, "max_step_size", world.step)
    add(profile, "real_time_factor", 0)
    add(root, "gravity", (0, 0, -GRAVITY))
    system = add_system(root, "physics", "Physics")
    add(system, "engine/filename", physics)
    add(system, "contacts/include_entity_names", "false")

    ground = add(root, "model", name="ground")
    add(ground, "static", "true")
    solid = add(ground, "link", name="ground")
    floor = add(solid, "collision", name="floor")
    add(floor, "geometry/plane/normal", (0, 0, 1))
    _add_collisions(solid, world.terrain)
    for collision in solid.iter("collision"):
        # Bullet-Featherstone multiplies the two shapes' coefficients, and each counts twice: once as it
        # is and once as a scale for its direction. DART takes the smaller of the two.
        _add_surface(collision, dart=world.friction, bullet=math.sqrt(world.friction))

    model = _add_robot(root, world.robot)
    for collision in model.iter("collision"):
        _add_surface(collision, dart=world.friction, bullet=1.0)
    return root


def _add_robot(world: Element, robot: Robot) -> Element:
    model = add(world, "model", name=robot.name)
    _add_pose(model, Pose((0.0, 0.0, robot.start_height)))
    poses = link_poses(robot.links, dict.fromkeys((joint.name for joint in robot.joints), 0.0))
    for link in robot.links:
        element = add(model, "link", name=link.name)
        _add_pose(element, poses[link.name])
        _add_inertial(element, link)
        _add_collisions(element, link.collisions)
        if link.joint and link.parent:
            _add_joint(model, link.joint, link.parent, link.name)
    return model


def _add_inertial(element: Element, link: Link) -> None:
    inertial = add(element, "inertial")
    _add_pose(inertial, Pose(link.center_of_mass))
    add(inertial, "mass", link.mass)
    for name, value in zip(("ixx", "iyy", "izz", "ixy", "ixz", "iyz"), link.inertia, strict=True):
        add(inertial, f"inertia/{name}", value)


def _add_joint(model: Element, joint: Joint, parent: str, child: str) -> None:
    """Torque limit, damping, friction and rotor are the plugin's to apply, alike in both engines."""
    element = add(model, "joint", name=joint.name, type="revolute")
    add(element, "parent", parent)
    add(element, "child", child)
    add(element, "axis/xyz", joint.axis)
    add(element, "axis/limit/lower", joint.lower)
    add(element, "axis/limit/upper", joint.upper)


def _add_collisions(link: Element, shapes: Iterable[Shape]) -> None:
    for index, shape in enumerate(shapes):
        _add_primitive(add(link, "collision", name=f"shape{index}"), shape)


def _add_surface(collision: Element, *, dart: float, bullet: float) -> None:
    friction = add(collision, "surface/friction")
    values = {"ode/mu": dart, "ode/mu2": dart, "bullet/friction": bullet, "bullet/friction2": bullet}
    for path, value in values.items():
        add(friction, path, value)
    add(friction, "bullet/rolling_friction", 0)
    add(friction, "torsional/coefficient", 0)
