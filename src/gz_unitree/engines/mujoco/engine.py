"""MuJoCo, in this process.

The motor law and the gantry are both affine in a position and a speed, which is what MuJoCo's actuators
compute. So between two steps Python only copies the sample out, and follows any torque-speed curves.
"""

import mujoco
import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.engines.mujoco.curves import Curves
from gz_unitree.engines.mujoco.spec import AFFINE, world_spec
from gz_unitree.model.samples import Columns, Floats, Loads
from gz_unitree.model.world import World

_WARNINGS = {
    "mjWARN_BADQPOS": "a position is no longer finite",
    "mjWARN_BADQVEL": "a speed grew beyond all bounds",
    "mjWARN_BADQACC": "an acceleration grew beyond all bounds",
    "mjWARN_INERTIA": "the mass matrix is singular",
}


class MujocoEngine:
    def __init__(self, world: World) -> None:
        # Without a handler MuJoCo prints its warnings and appends them to a file in the current folder.
        mujoco.set_mju_user_warning(_ignore)
        self.reset(world)

    def reset(self, world: World) -> None:
        # The gantry's six actuators cost 5% of a step even when idle, so they are in a second model.
        # That is compiled on first use, as a learner never hangs the robot up.
        self._world = world = world.for_engine()
        self._held: _Simulation | None = None
        self._current = self._free = _Simulation(world, with_gantry=False)

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        simulation = self._free
        if loads.gantry:
            simulation = self._held = self._held or _Simulation(self._world, with_gantry=True)
        if simulation is not self._current:
            simulation.continue_from(self._current)
            self._current = simulation
        return simulation.advance(steps, command, loads)

    def close(self) -> None:
        """Nothing outlives the object."""


class _Simulation:
    def __init__(self, world: World, *, with_gantry: bool) -> None:
        robot = world.robot
        spec = world_spec(world)
        if with_gantry:
            _add_gantry(spec, world)
        if robot.foot_sensors:
            _add_foot_sensors(spec, world)
        try:
            self.model = model = spec.compile()
        except ValueError as error:
            raise RunError(f"MuJoCo refused the model: {error}") from error
        self.data = data = mujoco.MjData(model)
        hinges = [model.joint(joint.name) for joint in robot.joints]
        angles = [int(hinge.qposadr[0]) for hinge in hinges]
        speeds = [int(hinge.dofadr[0]) for hinge in hinges]
        data.qpos[angles] = [joint.start for joint in robot.joints]
        if moving := robot.under_way:
            data.qpos[:2], data.qvel[:6] = moving.place, (*moving.velocity, *moving.spin)
            data.qvel[speeds] = moving.speeds

        motors = len(hinges)
        self._bias, self._minus_gains = (
            model.actuator_biasprm[:motors, 0],
            model.actuator_biasprm[:motors, 1:3].T,
        )
        self._curves = Curves(robot, model, data) if any(joint.curve for joint in robot.joints) else None
        self._warnings = data.warning.number
        self._no_warnings = self._warnings.tobytes()
        self._command, self._loads = b"", Loads()
        self._lift = world.gantry.lift

        # A push goes through the gantry's actuators if there are any; either way the wrench is read back.
        self._with_gantry = with_gantry
        applied = data.xfrc_applied[model.body(robot.torso).id]
        self._force = model.actuator_biasprm[motors : motors + 3, 0] if with_gantry else applied[:3]
        sources = [data.qpos, data.qvel, data.actuator_force, *([] if with_gantry else [applied])]
        sources += [data.sensordata] if robot.foot_sensors else []
        self._sources = [memoryview(source) for source in sources]
        self._width = Columns(robot).width
        order = [*range(7), *range(model.nq, model.nq + 6), *angles, *(model.nq + dof for dof in speeds)]
        self._order = np.array([*order, *range(len(order), self._width)])

    def continue_from(self, other: "_Simulation") -> None:
        self.data.time = other.data.time
        for name in ("qpos", "qvel", "qacc_warmstart"):
            getattr(self.data, name)[:] = getattr(other.data, name)

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        if (packed := command.tobytes()) != self._command:
            self._command = packed
            self._bias[:] = command[2] + command[3] * command[0] + command[4] * command[1]
            np.negative(command[3:], out=self._minus_gains)
        if loads is not self._loads:
            self._loads = loads
            x, y, z = loads.push
            self._force[:] = (x, y, z + self._with_gantry * self._lift)

        model, data, sources, curves = self.model, self.data, self._sources, self._curves
        step, join = mujoco.mj_step, b"".join  # several times quicker than any copy through NumPy
        rows = []
        try:
            for _ in range(steps):
                if curves:
                    curves.follow()
                step(model, data)
                rows.append(join(sources))
        except mujoco.FatalError as error:
            raise RunError(f"MuJoCo stopped at {data.time:.3f} s: {error}") from error
        if self._warnings.tobytes() != self._no_warnings:
            name = mujoco.mjtWarning(int(np.flatnonzero(self._warnings)[0])).name
            raise RunError(
                f"the physics diverged in MuJoCo by {data.time:.3f} s: {_WARNINGS.get(name, name)}"
            )
        return np.ndarray((steps, self._width), np.float64, join(rows)).take(self._order, axis=1)


def _ignore(message: str) -> None:
    """The warnings are also counted in MjData, where `advance` finds them."""


def _add_gantry(spec: mujoco.MjSpec, world: World) -> None:
    """Six actuators between the torso's centre of mass and the anchor, along and about the world's axes."""
    gantry, torso = world.gantry, world.robot.link(world.robot.torso)
    spec.body(torso.name).add_site(name="hook", pos=torso.center_of_mass)
    spec.worldbody.add_site(name="anchor", pos=gantry.anchor)
    gains = [(gantry.stiffness, gantry.damping)] * 3 + [(gantry.turn_stiffness, gantry.turn_damping)] * 3
    for gear, (stiffness, damping) in zip(np.eye(6), gains, strict=True):
        actuator = spec.add_actuator(trntype=mujoco.mjtTrn.mjTRN_SITE, target="hook", refsite="anchor")
        actuator.gear, actuator.biastype, actuator.biasprm[1:3] = gear, AFFINE, (-stiffness, -damping)


def _add_foot_sensors(spec: mujoco.MjSpec, world: World) -> None:
    for foot in world.robot.feet:
        # A touch sensor adds up its own link's contacts within the site, which is wide enough for all.
        spec.body(foot).add_site(name=foot).size[0] = 2
        spec.add_sensor(type=mujoco.mjtSensor.mjSENS_TOUCH, objtype=mujoco.mjtObj.mjOBJ_SITE, objname=foot)
