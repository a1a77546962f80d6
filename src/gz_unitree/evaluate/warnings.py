"""What a careful engineer would look into before the policy drives a real robot. None of it fails a run."""

from collections.abc import Iterator

import numpy as np

from gz_unitree.core.prose import some
from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.evaluate.metrics.motors import AT_LIMIT, oscillation
from gz_unitree.evaluate.metrics.tracking import commanded_velocity
from gz_unitree.scenario.checks import FullStick
from gz_unitree.scenario.metrics import METRICS

IGNORED_SPEED = 0.05  # m/s along the sticks
_LEAST_STICK = 0.2  # below it, many programs have a dead zone
_IGNORED_TURN = 0.05  # rad/s
_VEER_DEGREES, _VEER_METRES = 30.0, 1.0
_FLIP_SWING, _FLIP_SECONDS = 0.5, 0.2  # of the motor's limit, each way; in all


def asked_seconds(run: MeasuredRun) -> float:
    """For how long the sticks clearly asked the free robot to go somewhere."""
    asked = commanded_velocity(run.trajectory, run.signals.free, FullStick(forward=1, sideways=1))
    return int((np.hypot(asked[:, 0], asked[:, 1]) >= _LEAST_STICK).sum()) * run.episode.world.step


def motion_warnings(run: MeasuredRun) -> Iterator[tuple[str, str]]:
    """Each with the metric that it is about."""

    def told(metric: str) -> str:
        return f"{METRICS[metric].text(run.value(metric))} {run.readings[metric].where}".strip()

    flips = run.once(step_warnings)  # which explains both the torque and the chatter
    if run.value("joint_torque") > 1 and not flips:
        yield "joint_torque", f"The torque demanded went beyond a motor's limit: {told('joint_torque')}."
    if run.value("joint_speed") > 1:
        yield "joint_speed", f"A joint went faster than its motor can: {told('joint_speed')}."
    if run.value("joint_position") >= AT_LIMIT:
        yield "joint_position", f"A driven joint was at its stop, {run.readings['joint_position'].where}."
    if run.value("body_contact"):
        yield "body_contact", f"More than the feet touched the ground, for {told('body_contact')}."
    if not flips:
        yield from _chatter(run)
    yield from _steering(run)


def step_warnings(run: MeasuredRun) -> list[str]:
    """The motor law is explicit, so with too much damping its torque flips at every step."""
    world, flipping = run.episode.world, []
    for joint, torque in zip(world.robot.joints, run.trajectory.tau.T, strict=True):
        flips = torque[1:] * torque[:-1] < -((_FLIP_SWING * joint.max_torque) ** 2)
        if np.count_nonzero(flips[1:] & flips[:-1]) * world.step > _FLIP_SECONDS:
            flipping.append(joint.name)
    if not flipping:
        return []
    from gz_unitree.engines.mujoco.stability import stable_step  # only such a run should wait for MuJoCo

    step = stable_step(world, run.trajectory.command)
    remedy = f"set physics_step = {step:g}" if step and step < world.step else "shorten the step"
    return [
        f"The torque of {some(flipping, 3)} chatters, flipping at every physics step: the gains are too high "
        f"for a physics_step of {world.step:g} s. If a real robot bears them, {remedy}."
    ]


def _chatter(run: MeasuredRun) -> Iterator[tuple[str, str]]:
    second = round(1 / run.episode.world.step)
    starts = range(run.signals.released or 0, run.signals.end - second // 2, second // 2)
    found = [
        (start, *shaking)
        for start in starts
        if (shaking := oscillation(run.trajectory, slice(start, start + second)))
    ]
    if len(found) > 1:
        start, joint, hertz = found[0]
        when = f"for about {len(found) / 2:g} s from {start / second:.1f} s"
        yield "command_roughness", f"The robot chatters: {joint} oscillates at {hertz:.0f} Hz, {when}."


def _steering(run: MeasuredRun) -> Iterator[tuple[str, str]]:
    if run.released_at is None:
        return
    seconds, progress, step = asked_seconds(run), run.value("progress"), run.episode.world.step
    if seconds >= 1 and progress < IGNORED_SPEED * seconds:
        how = "went against" if progress < -IGNORED_SPEED * seconds else "ignored"
        yield (
            "progress",
            f"The robot {how} its sticks: it made {progress:.2f} m along them in {seconds:.1f} s.",
        )
    turn = commanded_velocity(run.trajectory, run.signals.free, FullStick(turn=1))[:-1, 2]
    turning = np.sign(turn) * (np.abs(turn) >= _LEAST_STICK)
    turned, seconds = (
        float(turning @ np.diff(run.signals.heading[run.signals.free])),
        np.abs(turning).sum() * step,
    )
    if seconds >= 1 and turned < _IGNORED_TURN * seconds:
        text = f"it turned {np.degrees(turned):.0f}° that way in {seconds:.1f} s"
        yield "yaw_rate_error", f"The robot did not follow the stick that turns it: {text}."
    elif run.value("heading_drift") > _VEER_DEGREES or run.value("drift") > _VEER_METRES:
        off = f"{run.value('heading_drift'):.0f}° and {run.value('drift'):.2f} m"
        yield "drift", f"The robot veered: it ended {off} off the course that the sticks asked for."
