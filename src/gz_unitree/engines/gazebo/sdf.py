"""A world as SDF, Gazebo's model format. It has the physics and no visuals."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from gz_unitree.engines.registry import ENGINES
from gz_unitree.model.description import Joint, Link, Robot, Shape
from gz_unitree.model.kinematics import Pose, link_poses
from gz_unitree.model.world import GRAVITY, World

DART, BULLET = ENGINES["gazebo-dart"].variant, ENGINES["gazebo-bullet"].variant

_GROUND, _SLAB = 1, 2  # collision bits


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

    ground = _add_fixed_link(root, "ground")
    add(add(ground, "collision", name="floor"), "geometry/plane/normal", (0, 0, 1))
    _add_collisions(ground, world.terrain)
    # Bullet-Featherstone multiplies the two shapes' coefficients, and each counts twice: once as it
    # is and once as a scale for its direction. DART takes the smaller of the two.
    bullet_grip = math.sqrt(world.friction)
    _add_surfaces(ground, world.friction, bullet_grip, _GROUND)
    if physics == BULLET:
        # Against a plane Bullet finds one corner of a box a step, and a skidding sole sinks in. Against a
        # box it finds all four, but round shapes jitter. So soles, and only they, have a box as well.
        slab = _add_fixed_link(root, "slab")
        _add_collisions(slab, [Shape(kind="box", size=(2000, 2000, 1), position=(0, 0, -0.5))])
        _add_surfaces(slab, world.friction, bullet_grip, _SLAB)

    model = _add_robot(root, world.robot)
    for link, element in zip(world.robot.links, model.iter("link"), strict=True):
        sole = link.name in world.robot.feet and all(shape.kind == "box" for shape in link.collisions)
        _add_surfaces(element, world.friction, 1.0, _GROUND | _SLAB if sole else _GROUND)
    return root


def _add_fixed_link(world: Element, name: str) -> Element:
    model = add(world, "model", name=name)
    add(model, "static", "true")
    return add(model, "link", name=name)


def _add_robot(world: Element, robot: Robot) -> Element:
    model = add(world, "model", name=robot.name)
    _add_pose(model, Pose(robot.start_position, robot.start_orientation))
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


def _add_surfaces(link: Element, dart: float, bullet: float, meets: int) -> None:
    """With each engine's coefficient of friction. Shapes collide if `meets` shares a bit."""
    values = {
        "friction/ode/mu": dart,
        "friction/ode/mu2": dart,
        "friction/bullet/friction": bullet,
        "friction/bullet/friction2": bullet,
        "friction/bullet/rolling_friction": 0,
        "friction/torsional/coefficient": 0,
        "contact/collide_bitmask": meets,
    }
    for collision in link.findall("collision"):
        for path, value in values.items():
            add(collision, f"surface/{path}", value)
