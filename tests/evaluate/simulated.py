"""Trajectories straight from an engine, with no DDS and no program: quick, and open to planted cheats."""

import dataclasses
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from support.places import POLICIES

from gz_unitree.core.rotations import about_axis, inverse, multiply, rotate, to_rpy
from gz_unitree.demo import controller, walker
from gz_unitree.demo.body import MOTORS, WAIST, Reading
from gz_unitree.engines.registry import open_engine
from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.samples import Columns, first_sample
from gz_unitree.results.trajectory import Episode, Trajectory
from gz_unitree.scenario.reader import overridden, scenario_from
from gz_unitree.scenario.timeline import timeline
from gz_unitree.scenario.world import build_world

PERIOD = 0.02
RELEASE = {"at": 0.1, "gantry": "release"}


def scenario_of(**keys):
    return scenario_from({"events": [RELEASE], **keys}, source="test")


def walk_scenario(**keys):
    """Forward at half a metre a second or a little less from 1 s, for either walker."""
    events = [{"at": 0.0, "press": "start"}, {**RELEASE, "at": 0.7}, {"at": 1.0, "sticks": {"ly": 0.625}}]
    full_stick = {"forward": 0.8, "sideways": 0.5, "turn": 1.57}
    return scenario_of(**{"duration": 6.0, "events": events, "full_stick": full_stick, **keys})


def holding(kp=60.0, kd=2.0, tau=0.0):
    """A controller that keeps the starting pose, which is enough for the Go2 to stand."""

    def control(robot, sample, remote):
        command = np.zeros((5, len(robot.joints)))
        command[0] = [joint.start for joint in robot.joints]
        command[2], command[3], command[4] = tau, kp, kd
        return command

    return control


class DemoWalker:
    """The demo's controller.control, fed with samples."""

    period = walker.PERIOD

    def __init__(self):
        self.walker = None

    def __call__(self, robot, sample, remote):
        columns = Columns(robot)
        q, dq = sample[columns.q], sample[columns.dq]
        waist = about_axis((0, 0, 1), q[WAIST])
        gyroscope = np.add(rotate(inverse(waist), sample[columns.base_angular_velocity]), (0, 0, dq[WAIST]))
        rpy = to_rpy(multiply(sample[columns.base_orientation], waist))
        reading = Reading(q, dq, sample[columns.tau], rpy, gyroscope)
        buttons, wish = controller.read_remote(remote.packed())
        if self.walker is None and buttons & controller.START:
            self.walker = walker.Walker(reading)
        return self.walker.command(reading, wish) if self.walker else np.zeros((5, MOTORS))


class UnitreeWalker:
    """Unitree's H1-2 policy, given the true state of the pelvis."""

    def __init__(self, name="h1_2"):
        self.weights = dict(np.load(POLICIES / f"{name}.npz"))
        self.config = yaml.safe_load((POLICIES / f"{name}.yaml").read_text())
        self.hidden, self.cell, self.action, self.count = np.zeros(64), np.zeros(64), np.zeros(12), 0

    def __call__(self, robot, sample, remote):
        config, weights, columns = self.config, self.weights, Columns(robot)
        self.count += 1
        phase = 2 * np.pi * self.count * PERIOD / 0.8
        observation = np.concatenate(
            [
                sample[columns.base_angular_velocity] * config["ang_vel_scale"],
                -matrices(sample[columns.base_orientation])[2],
                np.array([remote.ly, -remote.lx, -remote.rx]) * config["max_cmd"] * config["cmd_scale"],
                sample[columns.q][:12] - config["default_angles"],
                sample[columns.dq][:12] * config["dof_vel_scale"],
                self.action,
                [np.sin(phase), np.cos(phase)],
            ]
        )
        gates = weights["memory.weight_ih_l0"] @ observation + weights["memory.weight_hh_l0"] @ self.hidden
        gates = (gates + weights["memory.bias_ih_l0"] + weights["memory.bias_hh_l0"]).reshape(4, 64)
        enter, keep, _, show = 1 / (1 + np.exp(-gates))
        self.cell = keep * self.cell + enter * np.tanh(gates[2])
        self.hidden = show * np.tanh(self.cell)
        layer = weights["actor.0.weight"] @ self.hidden + weights["actor.0.bias"]
        self.action = weights["actor.2.weight"] @ np.where(layer > 0, layer, np.expm1(layer))
        self.action += weights["actor.2.bias"]
        command = np.zeros((5, len(robot.joints)))
        command[0, :12] = self.action * config["action_scale"] + config["default_angles"]
        command[3], command[4] = (config[gains] + config[f"arm_waist_{gains}"] for gains in ("kps", "kds"))
        return command


def simulate(scenario, control, engine="mujoco", *, cheat=lambda world: world, hidden_force=(0, 0, 0)):
    """The engine runs `cheat(world)` and feels `hidden_force` once released; the record shows neither."""
    world = build_world(scenario)
    robot, columns = world.robot, Columns(world.robot)
    period = getattr(control, "period", PERIOD)
    phases, stride = timeline(scenario, robot.mass), round(period / world.step)
    blocks, commands = [first_sample(robot)[None]], []
    with tempfile.TemporaryDirectory() as scratch:
        physics = open_engine(engine, cheat(world), Path(scratch))
        try:
            for step in range(0, round(scenario.duration / world.step), stride):
                phase = [phase for phase in phases if phase.start <= step][-1]
                hidden = np.array(hidden_force, float) * (not phase.loads.gantry)
                loads = dataclasses.replace(phase.loads, push=tuple((hidden + phase.loads.push).tolist()))
                commands.append(control(robot, blocks[-1][-1], phase.remote))
                blocks.append(physics.advance(stride, commands[-1], loads))
                blocks[-1][:, columns.external_force] -= hidden
        finally:
            physics.close()
    samples = np.concatenate(blocks).astype(np.float32)
    episode = Episode(
        engine=engine,
        engine_version="test",
        scenario=scenario,
        world=world,
        command=("python", "policy.py"),
        commands=len(commands),
        command_rate=1 / period,
    )
    return Trajectory(
        episode,
        **{name: samples[:, part].copy() for name, part in vars(columns).items() if isinstance(part, slice)},
        command_time=np.arange(len(commands)) * period,
        command=np.array(commands, np.float32),
        compute=np.zeros((0, 3)),
    )


@cache
def walk():
    return simulate(walk_scenario(), DemoWalker())


@cache
def stand():
    return simulate(scenario_of(robot="go2", duration=2.0), holding())


@cache
def collapse():
    return simulate(scenario_of(robot="go2", duration=2.0), holding(kp=0.0, kd=0.2))


with_episode = Trajectory.amended


def with_scenario(trajectory, **keys):
    """The same motion, to be judged by other rules."""
    return with_episode(trajectory, scenario=overridden(trajectory.episode.scenario, keys))
