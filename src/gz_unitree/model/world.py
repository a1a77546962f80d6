"""Everything that an engine needs to build its model."""

from gz_unitree.core.records import Record, Vector
from gz_unitree.model.description import Robot, Shape

GRAVITY = 9.81  # m/s^2, along -z
_ANY_TORQUE = 1e4  # N m, which no linkage reaches


class Gantry(Record):
    """A spring and damper that hold the torso link where it started, upright.

    With p and v the position and velocity of the torso's centre of mass, r the rotation vector of the torso
    and w its angular velocity, all in the world frame, each step applies at that centre:

        force = (0, 0, lift) + stiffness (anchor - p) - damping v
        torque = -turn_stiffness r - turn_damping w
    """

    anchor: Vector
    lift: float
    stiffness: float
    damping: float
    turn_stiffness: float
    turn_damping: float


class World(Record):
    """The floor is the plane z = 0. The robot starts as `samples.first_sample` has it.

    The robot collides with the floor and the terrain, never with itself.
    """

    robot: Robot  # with the conditions that change it, such as the payload, already applied
    step: float  # s
    friction: float  # the coefficient between the robot and the ground
    gantry: Gantry
    terrain: tuple[Shape, ...] = ()  # fixed primitives
    light_rotors: bool = False  # where an engine has none of its own: see plugins/bridge/core/Rotors.hh

    def for_engine(self) -> "World":
        """The stepping core limits a linkage's motors, so an engine must not limit its joints."""
        if not (linked := self.robot.linked):
            return self
        free = {"max_torque": _ANY_TORQUE, "curve": None}
        robot = self.robot.with_joints(
            lambda each: each.model_copy(update=free) if each.slot in linked else each
        )
        return self.model_copy(update={"robot": robot})
