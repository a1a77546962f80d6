"""The one description of a robot from which every engine's model is generated. SI units; x ahead, z up."""

from collections.abc import Callable
from functools import cached_property
from typing import Literal

from gz_unitree.core.records import ORIGIN, UNROTATED, Quaternion, Record, Vector
from gz_unitree.model.robots.tables import group_of

Family = Literal["hg", "go"]
ENDLESS = 1e6  # rad: each end of a wheel's range, which no run reaches


class Shape(Record):
    """A solid in its link's frame, or in the world's for terrain.

    `size` is, for a box, its full edges; for a sphere, (radius,); for a cylinder or a capsule,
    (radius, length of the straight part along z); for a mesh, its three scale factors.
    """

    kind: Literal["box", "sphere", "cylinder", "capsule", "mesh"]
    size: tuple[float, ...]
    position: Vector = ORIGIN
    orientation: Quaternion = UNROTATED
    color: Vector = (0.5, 0.5, 0.5)
    mesh: str | None = None  # absolute path; meshes are for looks only


class Curve(Record):
    """How a motor's torque limit depends on its speed.

    The limit is the joint's `max_torque` while torque and speed agree in sign, and else `brake_torque`.
    Either holds up to `corner_speed`, and then falls in a straight line to zero at `no_load_speed`.
    """

    brake_torque: float
    corner_speed: float
    no_load_speed: float


class Joint(Record):
    """A motor and its hinge. The hinge is at the origin of the link that it moves."""

    name: str
    slot: int  # index into motor_cmd and motor_state
    axis: Vector  # unit, in the moved link's frame
    lower: float
    upper: float
    max_torque: float
    max_speed: float
    armature: float  # rotor inertia as the joint feels it, kg m^2
    damping: float  # N m s/rad
    friction: float  # dry friction, N m
    start: float = 0.0  # angle at time zero
    curve: Curve | None = None  # None: the limit is `max_torque` at every speed

    @property
    def group(self) -> str:
        return group_of(self.name)

    @property
    def is_wheel(self) -> bool:
        return self.upper >= ENDLESS


class Link(Record):
    """A rigid body. Bodies that no motor moves are merged into their parents."""

    name: str
    parent: str | None = None  # None for the base, which also has no joint
    position: Vector = ORIGIN  # in the parent's frame
    orientation: Quaternion = UNROTATED  # in the parent's frame, at a joint angle of zero
    joint: Joint | None = None
    mass: float
    center_of_mass: Vector
    inertia: tuple[float, float, float, float, float, float]  # xx, yy, zz, xy, xz, yz about that centre
    collisions: tuple[Shape, ...] = ()  # primitives only
    visuals: tuple[Shape, ...] = ()


class Crank(Record):
    """A motor on the shin that pushes the foot through a rod. Its angle is zero where the joints' are."""

    motor: Joint
    shaft: Vector  # from the axis of the pitch, in the shin's frame
    arm: Vector  # the rod's upper end, in the motor's frame, whose x is the shaft
    foot: Vector  # the rod's lower end, in the foot's frame


class Linkage(Record):
    """An ankle whose pitch and roll two equal motors drive together."""

    cranks: tuple[Crank, Crank]  # B in the slot of the pitch, and A in that of the roll
    drop: float  # from the axis of the pitch down to that of the roll
    tilt: float  # of the motors' frames against the shin's, about y


class Imu(Record):
    """A sensor, in its link's frame."""

    link: str
    position: Vector
    orientation: Quaternion = UNROTATED


class UnderWay(Record):
    """What a start in the middle of a run has besides a pose. The frames are those of `samples.Columns`."""

    place: tuple[float, float]  # of the base, in x and y
    velocity: Vector
    spin: Vector
    speeds: tuple[float, ...]  # of the joints, in slot order


class Robot(Record):
    name: str
    title: str  # as Unitree writes it, such as H1-2
    family: Family
    mode_machine: int
    links: tuple[Link, ...]  # the base first, and each parent before its children
    imu: Imu
    secondary_imu: Imu | None = None
    torso: str  # the link that takes the gantry, pushes and payload
    feet: tuple[str, ...]  # in the order of foot_force
    foot_sensors: bool = False
    parallel_slots: tuple[int, ...] = ()  # the slots whose meaning changes in AB mode
    linkages: tuple[Linkage, ...] = ()  # those that the scenario has switched on
    start_height: float  # of the base, standing as the sheet has it with the feet just touching the floor
    lying: tuple[float, ...] = ()  # each joint's angle when it lies on the floor, if it gets up from there
    sunk: float = 0.0  # m below `start_height` at time zero; negative on a platform
    start_orientation: Quaternion = UNROTATED  # of the base
    under_way: UnderWay | None = None  # None: at rest, above the origin
    delay: float = 0.0  # s from a command's arrival to its effect in the motors
    built_straight: bool = False  # without engines/gazebo/posing.py, which would change stored fingerprints
    held: tuple[Joint, ...] = ()  # motors that the real robot has, and the user's model fixes
    scenery: tuple[
        Shape, ...
    ] = ()  # fixed solids that the user's model has around it, for the world's terrain
    notes: tuple[str, ...] = ()  # what the user should know of how it was made from the scenario

    @cached_property
    def joints(self) -> tuple[Joint, ...]:
        """In slot order, which is the order of every per-joint array."""
        return tuple(sorted((link.joint for link in self.links if link.joint), key=lambda joint: joint.slot))

    @cached_property
    def linked(self) -> dict[int, Joint]:
        """The linkages' motors, by slot."""
        return {crank.motor.slot: crank.motor for linkage in self.linkages for crank in linkage.cranks}

    @property
    def start_position(self) -> Vector:
        x, y = self.under_way.place if self.under_way else (0.0, 0.0)
        return (x, y, self.start_height - self.sunk)

    @property
    def motors(self) -> tuple[Joint, ...]:
        """`joints`, with a linkage's motors in the places of its joints."""
        return tuple(self.linked.get(joint.slot, joint) for joint in self.joints)

    @property
    def stuck_in_ab_mode(self) -> tuple[int, ...]:
        return tuple(slot for slot in self.parallel_slots if slot not in self.linked)

    @property
    def slots(self) -> set[int]:
        """Those in which the real robot has a motor."""
        return {joint.slot for joint in (*self.joints, *self.held)}

    @cached_property
    def mass(self) -> float:
        return sum(link.mass for link in self.links)

    def replaced(self, **changes: object) -> "Robot":
        """A copy with some fields changed. `model_copy` would keep the cached `joints` and `mass`."""
        return Robot.model_validate({name: getattr(self, name) for name in Robot.model_fields} | changes)

    def with_joints(self, changed: Callable[[Joint], Joint]) -> "Robot":
        links = (
            link.model_copy(update={"joint": changed(link.joint)}) if link.joint else link
            for link in self.links
        )
        return self.replaced(links=tuple(links))

    def noting(self, *notes: str) -> "Robot":
        return self.replaced(notes=(*self.notes, *notes))

    def link(self, name: str) -> Link:
        return next(link for link in self.links if link.name == name)

    def chain(self, name: str) -> tuple[Link, ...]:
        """The links from the base (left out) to `name`."""
        link = self.link(name)
        return () if link.parent is None else (*self.chain(link.parent), link)
