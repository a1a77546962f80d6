"""What harms a real robot and not a simulated one, and how much of it a real one bears."""

import numpy as np
from numpy.typing import NDArray

from gz_unitree.evaluate.frames import chunks
from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.evaluate.metrics.motors import first_checked_row, of_motors
from gz_unitree.model import drives
from gz_unitree.model.catalog import load_robot
from gz_unitree.model.description import Robot
from gz_unitree.model.linkages import Transmission
from gz_unitree.scenario.conditions import faults_of

_RECENT = 0.2  # s, ten cycles of a policy, which show how the commands have been changing
_SUDDEN = 4.0  # times their largest change: a gait's own steps differ less
_JUMP_SHARE = 0.55  # of the strongest motor's torque: just above what public programs ask of real robots
_SHAKING_HERTZ = 6.0  # and faster: twice the steps of a quick trot
_SHAKING_SHARE = 0.2  # of a motor's torque: between those programs and a real H1-2 that thrashed


def real_limit(metric: str, robot: Robot) -> drives.Limit:
    """For a metric of this module, in its unit."""
    strongest = max(joint.max_torque for joint in load_robot(robot.name).joints)
    jump = round(_JUMP_SHARE * strongest)
    return {
        "takeover_jump": drives.Limit(jump, f"our choice: {_JUMP_SHARE:.0%} of the strongest motor", True),
        "winding_temperature": drives.temperature_limit(robot),
        "peak_power": drives.power_limit(robot),
        "shaking": drives.Limit(_SHAKING_SHARE, "our choice", True),
    }[metric]


def takeover_jump(run: MeasuredRun) -> Reading | None:
    trajectory, scenario, world = run.trajectory, run.episode.scenario, run.episode.world
    if not len(firsts := _first_commands(run)):
        return None
    times = trajectory.command_time[firsts]
    rows = [run.row(at) for at in times]
    q, dq = trajectory.q[rows].astype(float), trajectory.dq[rows]
    linked, errors = Transmission(world.robot, q), np.zeros(q.shape[1])
    for fault in faults_of(scenario.conditions, scenario.seed):
        if not fault.changes_each_step:
            error = fault.angle_error(trajectory.command[0].astype(float), q[0], q[0])
            errors += 0 if error is None else error
    before = trajectory.command[firsts - 1] * (firsts > 0)[:, None, None]
    modes = trajectory.command_ab if len(trajectory.command_ab) else np.zeros(len(trajectory.command), bool)
    old, new = (
        linked.joint_torques(linked.demanded(commands.swapaxes(0, 1), in_ab, dq, world.step, errors))
        for commands, in_ab in ((before, modes[firsts - 1]), (trajectory.command[firsts], modes[firsts]))
    )
    first, joint = np.unravel_index(np.abs(new - old).argmax(), new.shape)
    name = world.robot.joints[joint].name
    return Reading(float(abs(new - old)[first, joint]), f"in {name} at {times[first]:.2f} s", name)


def _first_commands(run: MeasuredRun) -> NDArray[np.intp]:
    """The index of each stiff command that begins a mode, by a sudden change of its targets or its gains."""
    times, commands = run.trajectory.command_time, run.trajectory.command
    stiff = run.trajectory.is_stiff
    begins = stiff & ~np.r_[False, stiff[:-1]][: len(stiff)]
    begins[np.flatnonzero(np.diff(run.trajectory.command_ab)) + 1] = True
    q, dq, tau, kp, kd = commands.swapaxes(0, 1)
    for watched in (tau + kp * q + kd * dq, kp):
        changes = np.abs(np.diff(watched, axis=0, prepend=watched[:1])).max(axis=1)
        since = np.searchsorted(times, times - _RECENT)
        for index in np.flatnonzero(changes):
            recent = changes[since[index] : index].max(initial=0)
            begins[index] |= changes[index] > _SUDDEN * recent
    return np.flatnonzero(begins & stiff & (times < run.signals.end * run.episode.world.step))


def winding_temperature(run: MeasuredRun) -> Reading:
    """Ten minutes are so many time constants that the mean heating and the cooling are in balance."""
    world, start, stop = run.episode.world, run.signals.released or 0, run.signals.end
    squares = sum((of_motors(run.trajectory, rows)[0] ** 2).sum(axis=0) for rows in chunks(start, stop))
    rises = drives.COOLING * drives.heating(world.robot) * squares / (stop - start)
    joint = int(rises.argmax())
    torque = np.concatenate(
        [of_motors(run.trajectory, rows)[0][:, joint].copy() for rows in chunks(start, stop)]
    )
    at = (start + _busiest(torque**2, round(1 / world.step))[0]) * world.step
    name = world.robot.motors[joint].name
    where = f"in {name}, at {np.sqrt((torque**2).mean()):.3g} N·m RMS and most from {at:.2f} s"
    return Reading(drives.CASING_TEMPERATURE + float(rises[joint]), where, name)


def peak_power(run: MeasuredRun) -> Reading:
    trajectory, world, start = run.trajectory, run.episode.world, first_checked_row(run)
    losses, window = drives.copper_losses(world.robot), round(drives.POWER_SECONDS / world.step)

    def powers(rows: slice) -> NDArray[np.float64]:
        return drives.powers(losses, *of_motors(trajectory, rows))

    totals = np.concatenate([powers(rows).sum(axis=1) for rows in chunks(start, run.signals.end)])
    row, watts = _busiest(totals, window)
    joint = world.robot.motors[powers(slice(start + row, start + row + window)).sum(axis=0).argmax()]
    return Reading(watts, f"at {(start + row) * world.step:.2f} s, most of all in {joint.name}")


def _busiest(values: NDArray[np.float64], window: int) -> tuple[int, float]:
    """Where the window with the highest mean begins, and that mean."""
    window, sums = min(window, len(values)), np.r_[0, np.cumsum(values)]
    means = (sums[window:] - sums[:-window]) / window
    return int(means.argmax()), float(means.max())


def shaking(run: MeasuredRun) -> Reading | None:
    world, first, stop = run.episode.world, run.signals.released or 0, run.signals.end
    count = min(round(1 / world.step), stop - first)
    if count * world.step < 2 / _SHAKING_HERTZ:
        return None
    hertz, taper = np.fft.rfftfreq(count, world.step), np.hanning(count)[:, None]
    limits, worst = np.array([joint.max_torque for joint in world.robot.joints]), Reading(0.0)
    for start in range(first, stop - count + 1, count // 2):
        shares = run.trajectory.tau[start : start + count] / limits
        power = np.abs(np.fft.rfft((shares - shares.mean(axis=0)) * taper, axis=0)) ** 2
        power[hertz < _SHAKING_HERTZ] = 0
        # Only around the peak, as an impact spreads over all frequencies. A tone fills three bins.
        peaks = power.argmax(axis=0)
        tones = (power * (np.abs(np.arange(len(hertz))[:, None] - peaks) <= 1)).sum(axis=0)
        joint = int(tones.argmax())
        if (share := float(np.sqrt(2 * tones[joint] / count / (taper**2).sum()))) > worst.value:
            name, at = world.robot.joints[joint].name, start * world.step
            worst = Reading(share, f"in {name} at {hertz[peaks[joint]]:.0f} Hz, from {at:.2f} s", name)
    return worst
