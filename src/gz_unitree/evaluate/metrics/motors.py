"""What was asked of the motors, against their limits."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.model.linkages import Transmission
from gz_unitree.model.motors import torque_limits
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import GRAVITY
from gz_unitree.results.trajectory import Trajectory

AT_LIMIT = 0.999  # of a limit that an engine enforces, and that is therefore reached but hardly passed
_LEAST_LIMIT = 0.01  # of the peak: it keeps the share finite at the no-load speed
ROUGHNESS_SECONDS = 0.02  # a fixed interval, so that publishing the same targets more often changes nothing
_SHAKING_HERTZ, _SHAKING_SPEED = 6.0, 1.2  # rad/s, RMS
LEAST_TRAVEL = 0.2  # m: the cost of going nowhere is not defined


def commands_at(trajectory: Trajectory, steps: NDArray[np.int_]) -> Floats:
    """The commands that drove the steps that start at those rows, as (5, steps, joints)."""
    episode = trajectory.episode
    if len(trajectory.obeyed):
        return trajectory.obeyed[_obeyed_at(trajectory, steps)].astype(float).transpose(1, 0, 2)
    if not len(trajectory.command):
        return np.zeros((5, len(steps), trajectory.q.shape[1]))
    # A command acts from the step during which it arrives. Times are whole nanoseconds.
    latency = episode.scenario.conditions.latency + episode.world.robot.delay
    sent_by = (steps + 1) * episode.world.step - latency - 5e-10
    latest = np.searchsorted(trajectory.command_time, sent_by, side="right") - 1
    commands = np.nan_to_num(trajectory.command[latest]).astype(float) * (latest >= 0)[:, None, None]
    commands[:, 2:] *= episode.scenario.conditions.motor_strength
    return np.asarray(commands).transpose(1, 0, 2)


def in_ab_mode(trajectory: Trajectory, steps: NDArray[np.int_]) -> NDArray[np.bool_]:
    """Whether each of `commands_at` is for the linkages' motors."""
    modes = trajectory.obeyed_ab
    return modes[_obeyed_at(trajectory, steps)] if len(modes) else np.zeros(len(steps), bool)


def _obeyed_at(trajectory: Trajectory, steps: NDArray[np.int_]) -> NDArray[np.intp]:
    return np.maximum(np.searchsorted(trajectory.obeyed_step, steps, side="right") - 1, 0)


def of_motors(trajectory: Trajectory, rows: slice) -> tuple[Floats, Floats]:
    """The torques and the speeds of `Robot.motors`."""
    linked = Transmission(trajectory.episode.world.robot, trajectory.q[rows].astype(float))
    tau, dq = trajectory.tau[rows].astype(float), trajectory.dq[rows].astype(float)
    return linked.motor_torques(tau), linked.speeds(dq)


def limit_shares(trajectory: Trajectory, rows: slice) -> dict[str, Floats]:
    """Each joint's position, speed and demanded torque as shares of its limits: (rows, joints)."""
    robot = trajectory.episode.world.robot
    lower, upper, max_speed = np.array([(each.lower, each.upper, each.max_speed) for each in robot.joints]).T
    max_torque = np.array([motor.max_torque for motor in robot.motors])
    before = np.maximum(np.arange(rows.start, rows.stop) - 1, 0)
    _, _, tau, kp, _ = commands = commands_at(trajectory, before)
    linked, dq = Transmission(robot, trajectory.q[before].astype(float)), trajectory.dq[before].astype(float)
    step, given = trajectory.episode.world.step, linked.motor_torques(trajectory.tau[rows].astype(float))
    demanded, applied = (
        np.abs(linked.demanded(commands, in_ab_mode(trajectory, before), dq, step)),
        np.abs(given),
    )
    # The engine's record is exact up to the limit. Only what it clipped has to be worked out again.
    available = torque_limits(robot, given, linked.speeds(dq))
    torque = np.where(applied >= AT_LIMIT * available, np.maximum(demanded, applied), applied)
    # A limp joint that hangs against its stop is not the program's doing.
    driven = (kp != 0) | (tau != 0)
    off_center = np.abs(2 * trajectory.q[rows] - lower - upper) * driven
    return {
        "joint_position": _share(off_center, upper - lower),
        "joint_speed": _share(np.abs(trajectory.dq[rows]).astype(float), max_speed),
        "joint_torque": _share(torque, np.maximum(available, _LEAST_LIMIT * max_torque)),
    }


def oscillation(trajectory: Trajectory, rows: slice) -> tuple[str, float] | None:
    """The joint that shakes most, if any does so much faster than a gait, and its frequency in Hz."""
    speeds = trajectory.dq[rows].astype(float)
    frequencies = np.fft.rfftfreq(len(speeds), trajectory.episode.world.step)
    power = np.abs(np.fft.rfft(speeds - speeds.mean(axis=0), axis=0)) ** 2 * 2 / len(speeds) ** 2
    fast = power * (frequencies >= _SHAKING_HERTZ)[:, None]
    # Around the peak, as an impact spreads over all frequencies.
    peaks = frequencies[fast.argmax(axis=0)]
    tone = (fast * (np.abs(frequencies[:, None] - peaks) <= 0.25 * peaks)).sum(axis=0)
    tone *= (tone > _SHAKING_SPEED**2) & (tone > 0.5 * power.sum(axis=0))
    joint = int(tone.argmax())
    return (trajectory.episode.world.robot.joints[joint].name, float(peaks[joint])) if tone[joint] else None


def _share(values: Floats, limits: Floats) -> Floats:
    return np.divide(values, limits, out=np.zeros_like(values), where=limits > 0)


def joint_position(run: MeasuredRun) -> Reading:
    return run.once(_scan)["joint_position"]


def joint_speed(run: MeasuredRun) -> Reading:
    return run.once(_scan)["joint_speed"]


def joint_torque(run: MeasuredRun) -> Reading:
    return run.once(_scan)["joint_torque"]


def torque_saturation(run: MeasuredRun) -> Reading:
    return run.once(_scan)["torque_saturation"]


def first_checked_row(run: MeasuredRun) -> int:
    """The limits hold on the gantry too, unless the checks begin later."""
    scenario = run.episode.scenario
    return 0 if not scenario.starts_free and scenario.time_of("on") is None else run.signals.released or 0


def _scan(run: MeasuredRun) -> dict[str, Reading]:
    world, start, saturated = run.episode.world, run.signals.released or 0, 0
    readings: dict[str, Reading] = {}
    for rows in chunks(first_checked_row(run), run.signals.end):
        shares = limit_shares(run.trajectory, rows)
        for name, share in shares.items():
            row, joint = np.unravel_index(share.argmax(), share.shape)
            if name not in readings or share[row, joint] > readings[name].value:
                part = (world.robot.motors if name == "joint_torque" else world.robot.joints)[joint]
                where = f"in {part.name} at {(rows.start + row) * world.step:.2f} s"
                before = max(rows.start + int(row) - 1, 0)
                speed, curve = (
                    abs(of_motors(run.trajectory, slice(before, before + 1))[1][0, joint]),
                    part.curve,
                )
                if name == "joint_torque" and curve and speed > curve.corner_speed:
                    where += f", when its speed of {speed:.1f} rad/s lowered the limit"
                readings[name] = Reading(float(share[row, joint]), where, part.name)
        saturated += int((shares["joint_torque"][max(start - rows.start, 0) :] >= AT_LIMIT).any(axis=1).sum())
    return readings | {"torque_saturation": Reading(saturated / (run.signals.end - start))}


def cost_of_transport(run: MeasuredRun) -> float | None:
    trajectory, world, free = run.trajectory, run.episode.world, run.signals.free
    path = trajectory.base_position[free, :2]
    corners = np.concatenate([path[:: round(1 / world.step)], path[-1:]])  # so that sway adds little
    travel = float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())
    powers = (trajectory.tau[rows] * trajectory.dq[rows] for rows in chunks(free.start, free.stop))
    work = sum(float(np.maximum(power, 0).sum(dtype=float)) for power in powers) * world.step
    return work / (world.robot.mass * GRAVITY * travel) if travel >= LEAST_TRAVEL else None


def command_roughness(run: MeasuredRun) -> Reading | None:
    trajectory, world, start, stop = (
        run.trajectory,
        run.episode.world,
        run.signals.released or 0,
        run.signals.end,
    )
    stride = round(ROUGHNESS_SECONDS / world.step)
    limits = np.array(
        [[each.max_torque for each in parts] for parts in (world.robot.joints, world.robot.motors)]
    )
    squares, count = np.zeros(len(world.robot.joints)), 0
    for rows in chunks(start + 2 * stride, stop, stride):
        steps = np.arange(rows.start - 2 * stride, rows.stop, stride)
        (q, dq, tau, kp, kd), modes = (
            commands_at(trajectory, steps),
            in_ab_mode(trajectory, steps).astype(int),
        )
        # In torque, so that position, velocity and torque control are measured alike.
        bends = np.diff(_share(tau + kp * q + kd * dq, limits[modes]), n=2, axis=0)
        bends = bends[(modes[2:] == modes[1:-1]) & (modes[2:] == modes[:-2])]  # the two modes do not compare
        squares, count = squares + (bends**2).sum(axis=0), count + len(bends)
    if not count or not len(trajectory.command):
        return None
    worst = int(squares.argmax())
    roughness = float(np.sqrt(squares[worst] / count))
    name = world.robot.joints[worst].name
    return Reading(roughness, f"in {name}", name)
