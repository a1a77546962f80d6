"""Lowers the gantry, and catches the robot. Both are forces at the torso, so every engine has them alike."""

from gz_unitree.core.records import Vector
from gz_unitree.core.units import NEVER
from gz_unitree.model.kinematics import Motion, Pose
from gz_unitree.model.samples import Columns, Floats, Loads
from gz_unitree.model.world import World
from gz_unitree.scenario.timeline import Inputs

SPEED = 0.15  # m/s
_PERIOD = 0.01  # s between two turns of the winch
_SLACK = 0.1  # of the weight, left on the gantry once the feet bear the robot


class Hoist:
    """Asking twice at one step changes nothing, and no result depends on how often it is asked."""

    def __init__(self, world: World) -> None:
        self._world, self._columns = world, Columns(world.robot)
        self._depth, self._next_turn, self._is_down = 0.0, -1, False
        self._caught: tuple[int, Vector] | None = None

    def has_lowered(self, inputs: Inputs) -> bool:
        """A release cuts the lowering short."""
        return self._is_down or (self._next_turn >= 0 and not inputs.loads.gantry)

    def loads(self, inputs: Inputs, step: int, sample: Floats) -> tuple[Loads, int]:
        """With the step at which they change."""
        lowers = inputs.hoist == "lower"
        force = self._lower(step, sample) if lowers else self._catch(step, sample)
        x, y, z = (own + push for own, push in zip(force, inputs.loads.push, strict=True))
        return Loads(lowers, (x, y, z)), self._next_turn if lowers else step + 1

    def _lower(self, step: int, sample: Floats) -> Vector:
        """Pulling on the gantry's spring is the same as moving its anchor."""
        world = self._world
        if step >= self._next_turn:
            borne = self._depth > 0 and sample[self._columns.external_force][2] < _SLACK * world.gantry.lift
            self._is_down = bool(borne) or self._depth > world.robot.start_height
            self._depth += 0 if self._is_down else SPEED * _PERIOD
            self._next_turn = NEVER if self._is_down else step + round(_PERIOD / world.step)
        return (0.0, 0.0, -world.gantry.stiffness * self._depth)

    def _catch(self, step: int, sample: Floats) -> Vector:
        """A rope from straight above, which lifts the torso back to its first height and lets it turn."""
        gantry, (position, velocity) = self._world.gantry, self._torso(sample)
        since, (x, y, z) = self._caught = self._caught or (step, position)
        hook = (x, y, min(z + SPEED * (step - since) * self._world.step, max(z, gantry.anchor[2])))
        fx, fy, fz = (
            gantry.stiffness * (wanted - at) - gantry.damping * speed
            for wanted, at, speed in zip(hook, position, velocity, strict=True)
        )
        return (fx, fy, fz + gantry.lift)

    def _torso(self, row: Floats) -> tuple[Vector, Vector]:
        robot, columns, sample = self._world.robot, self._columns, row.tolist()
        base = Pose(sample[columns.base_position], sample[columns.base_orientation])
        motion = Motion(base, sample[columns.base_linear_velocity], sample[columns.base_angular_velocity])
        for link in robot.chain(robot.torso):
            index = robot.joints.index(link.joint)
            motion = motion.child(link, sample[columns.q][index], sample[columns.dq][index])
        center = robot.link(robot.torso).center_of_mass
        return motion.pose.point(center), motion.velocity_at(center)
