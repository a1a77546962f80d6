"""A world as MJCF, MuJoCo's model format. It has the physics and no visuals.

Bodies and hinges bear the names of their links and joints. The base's free joint comes first in `qpos`;
look the hinges up by name, as they are in the order of the tree and not of the slots.
"""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from gz_unitree.robots.description import Link, Shape
from gz_unitree.world.world import GRAVITY, World

FLOOR = "floor"
COLLISION_GROUP = 3  # which MuJoCo does not draw unless asked

# MuJoCo's defaults (20 ms) let a landing foot sink a centimetre, and a strong motor run through its stop.
_CONTACT = {"solref": "0.01 1", "solimp": "0.9 0.95 0.001"}
_LIMIT = {"solreflimit": "0.004 1", "solimplimit": "0.95 0.99 0.001"}
# The robot's shapes meet the ground's and not each other.
_GROUND = {"contype": "0", "conaffinity": "1"}
_SOLID = {"contype": "1", "conaffinity": "0", "group": str(COLLISION_GROUP)}


def world_mjcf(world: World) -> str:
    return tostring(world_element(world), encoding="unicode")


def world_element(world: World) -> Element:
    """The `<mujoco>` element, for callers that add to it. Actuator i is the motor of `robot.joints[i]`."""
    robot = world.robot
    root = Element("mujoco", model=robot.name)
    SubElement(root, "compiler", angle="radian", inertiafromgeom="false")
    # Euler leaves the motors' damping explicit, as in the other engines. The elliptic cone makes the
    # coefficient of friction the same in every direction, and impratio keeps a loaded foot from creeping.
    option = SubElement(root, "option", timestep=repr(world.step), gravity=numbers((0, 0, -GRAVITY)))
    option.attrib |= {"integrator": "Euler", "cone": "elliptic", "impratio": "10"}
    SubElement(option, "flag", autoreset="disable")
    default = SubElement(root, "default")
    SubElement(default, "geom", _CONTACT, friction=numbers((world.friction, 0, 0)))
    SubElement(default, "joint", _LIMIT)

    ground = SubElement(root, "worldbody")
    SubElement(ground, "geom", _GROUND, name=FLOOR, type="plane", size="0 0 1")
    for shape in world.terrain:
        _add_shape(ground, shape, _GROUND)

    bodies: dict[str | None, Element] = {None: ground}
    for link in robot.links:
        position = (0.0, 0.0, robot.start_height) if link.parent is None else link.position
        body = bodies[link.name] = _add_body(bodies[link.parent], link, position)
        for shape in link.collisions:
            _add_shape(body, shape, _SOLID)

    motors = SubElement(root, "actuator")
    for joint in robot.joints:
        limits = numbers((-joint.max_torque, joint.max_torque))
        SubElement(motors, "general", joint=joint.name, biastype="affine", forcerange=limits)
    return root


def numbers(values: Iterable[float]) -> str:
    return " ".join(map(repr, values))


def _add_body(parent: Element, link: Link, position: Iterable[float]) -> Element:
    body = SubElement(parent, "body", name=link.name, pos=numbers(position), quat=numbers(link.orientation))
    SubElement(
        body,
        "inertial",
        pos=numbers(link.center_of_mass),
        mass=repr(link.mass),
        fullinertia=numbers(link.inertia),
    )
    if joint := link.joint:
        SubElement(
            body,
            "joint",
            name=joint.name,
            axis=numbers(joint.axis),
            range=numbers((joint.lower, joint.upper)),
            armature=repr(joint.armature),
            damping=repr(joint.damping),
            frictionloss=repr(joint.friction),
        )
    else:
        SubElement(body, "freejoint")
    return body


def _add_shape(body: Element, shape: Shape, role: dict[str, str]) -> None:
    geom = SubElement(body, "geom", role, type=shape.kind, rgba=numbers((*shape.color, 1)))
    geom.attrib |= {"pos": numbers(shape.position), "quat": numbers(shape.orientation)}
    if shape.kind == "box":
        geom.set("size", numbers(edge / 2 for edge in shape.size))
    else:
        radius, *length = shape.size
        geom.set("size", numbers((radius, *(value / 2 for value in length))))
