"""A Gazebo server that steps when it is told to. plugins/bridge/harness/ is the other end."""

import struct
import sys
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.core.records import UNROTATED
from gz_unitree.core.rotations import inverse, rotate
from gz_unitree.engines.gazebo.documents import Documents
from gz_unitree.engines.gazebo.installation import BRIDGE, PLUGIN_PATH, find_gz, find_plugin
from gz_unitree.engines.gazebo.posing import built_at_start
from gz_unitree.engines.gazebo.processes import GazeboProcesses
from gz_unitree.engines.gazebo.sdf import BULLET, add, document, world_element
from gz_unitree.model.samples import COMMAND_FIELDS, Columns, Floats, Loads
from gz_unitree.model.world import World

START_SECONDS = 90.0  # generous, for many runs at once on a small machine
BATCH_SECONDS = 20.0

_PROTOCOL = 3
_REQUEST = struct.Struct("5d")
_REPLY_HEADER = 3
_OFFLINE = (sys.executable, "-I", "-S", str(Path(__file__).with_name("offline.py")))


@dataclass(frozen=True)
class Timing:
    """Wall-clock totals inside the server. The exchange with the harness is in neither."""

    steps: int
    plugin_seconds: float
    gazebo_seconds: float


class GazeboEngine:
    def __init__(self, world: World, physics: str, scratch: Path) -> None:
        """`physics` is `sdf.DART` or `sdf.BULLET`. Returns once the plugin has seen the robot."""
        self._physics, self._documents = physics, Documents()
        self._zeros: Floats | None = None
        self._asked: deque[int] = deque()  # the steps of each request that has had no answer
        self._width, self._angles = Columns(world.robot).width, Columns(world.robot).q
        gz, self._plugin = find_gz(), find_plugin(BRIDGE)
        self._gazebo = gazebo = GazeboProcesses(scratch)
        try:
            gazebo.offer_plugin("GZ_SIM_SYSTEM_PLUGIN_PATH", self._plugin)
            gazebo.write("world.sdf", document(self._described(world)))
            command = [*_OFFLINE, gz, "sim", "-s", "-v", "2", "world.sdf"]
            gazebo.start("Gazebo", command, pass_fds=[gazebo.plugin_descriptor])
            self._begin(world, "the bridge plugin to come up")
        except BaseException:
            gazebo.close()
            raise

    def reset(self, world: World) -> None:
        while self._asked:
            self.answer(self._asked[0])
        gazebo = self._gazebo
        number, file, text = self._documents.update(self._described(world))
        gazebo.write(file, text)
        unused = np.zeros((len(COMMAND_FIELDS), len(world.robot.joints)))
        gazebo.send(_REQUEST.pack(0, number, 0, 0, 0) + unused.tobytes())
        self._begin(world, "a reset")

    def _described(self, world: World) -> Element:
        """Also sets `_zeros`: the angles from which the server counts, unless they are the robot's own."""
        world = world.for_engine()
        robot, self._zeros = world.robot, None
        starts_bent = robot.lying or robot.under_way or robot.start_orientation != UNROTATED
        if self._physics == BULLET and starts_bent and not robot.built_straight:
            self._zeros = np.array([joint.start for joint in robot.joints])
            world = world.model_copy(update={"robot": built_at_start(robot)})
        return _harness_world(world, self._physics, self._gazebo.plugin_descriptor)

    def _begin(self, world: World, awaited: str) -> None:
        protocol, width, most_steps = self._gazebo.receive(3, START_SECONDS, awaited)
        if (protocol, width) != (_PROTOCOL, self._width):
            raise RunError(
                f"{self._plugin} is of another release of gz-unitree. Build it again, or unset {PLUGIN_PATH}"
            )
        self._step, self._most_steps = world.step, int(most_steps)
        self._steps, self._header = 0, np.zeros(_REPLY_HEADER)

    @property
    def timing(self) -> Timing:
        return Timing(self._steps, float(self._header[1]), float(self._header[2]))

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        if not 0 < steps <= self._most_steps:
            batches = (min(left, self._most_steps) for left in range(steps, 0, -self._most_steps))
            samples = [self.advance(batch, command, loads) for batch in batches]
            return np.concatenate([np.empty((0, self._width)), *samples])
        self.ask(steps, command, loads)
        return self.answer(steps)

    def ask(self, steps: int, command: Floats, loads: Loads) -> None:
        self._asked.append(steps)
        if self._zeros is not None:
            command = np.array(command, float)
            command[0] -= self._zeros
        self._gazebo.send(
            _REQUEST.pack(steps, loads.gantry, *loads.push) + np.asarray(command, float).tobytes()
        )

    def answer(self, steps: int) -> Floats:
        reply = self._gazebo.receive(_REPLY_HEADER + steps * self._width, BATCH_SECONDS, "a physics step")
        self._steps += self._asked.popleft()
        self._header = reply[:_REPLY_HEADER]
        if reply[0]:
            time = self._steps * self._step
            raise RunError(f"the physics diverged in Gazebo by {time:.3f} s: a speed grew beyond all bounds")
        samples = reply[_REPLY_HEADER:].reshape(steps, self._width)
        if self._zeros is not None:
            samples[:, self._angles] += self._zeros
        return samples

    def close(self) -> None:
        self._gazebo.close()


def _harness_world(world: World, physics: str, socket: int) -> Element:
    robot, gantry = world.robot, world.gantry
    root = world_element(world, physics)
    plugin = add(root[-1], "plugin", filename="gz-unitree", name="gz_unitree::UnitreePlugin")
    for joint in robot.joints:
        keys = ("slot", "max_torque", "armature", "damping", "friction", "start")
        figures = {key: getattr(joint, key) for key in keys} | dict(joint.curve or ())
        add(plugin, "joint", joint.name, **{key: str(value) for key, value in figures.items()})
    for foot in robot.feet if robot.foot_sensors else ():
        add(plugin, "foot", foot)
    add(plugin, "rotors", "light" if world.light_rotors else "heavy")
    add(plugin, "harness/socket", socket)
    add(plugin, "harness/torso", robot.torso)
    springs = (gantry.stiffness, gantry.damping, gantry.turn_stiffness, gantry.turn_damping)
    add(plugin, "harness/gantry", (*gantry.anchor, gantry.lift, *springs))
    if moving := robot.under_way:
        velocity = rotate(inverse(robot.start_orientation), moving.velocity)
        add(plugin, "harness/speeds", (*velocity, *moving.spin, *moving.speeds))
    return root
