"""What a careful engineer would look into before the policy drives a real robot. None of it fails a run."""

from collections.abc import Iterator

import numpy as np

from gz_unitree.core.prose import counted, quoted, sentence, some
from gz_unitree.evaluate.controller import LONGEST_CYCLE, fatal_exception
from gz_unitree.evaluate.judge import Judgement
from gz_unitree.evaluate.metrics.motors import oscillation
from gz_unitree.evaluate.metrics.tracking import commanded_velocity
from gz_unitree.explain.motor_limits import limit_warnings
from gz_unitree.explain.observed_run import ObservedRun
from gz_unitree.model.catalog import robots_with_slots
from gz_unitree.scenario.checks import FullStick
from gz_unitree.scenario.metrics import METRICS

IGNORED_SPEED = 0.05  # m/s along the sticks: a robot that marches in place drifts as fast
_LEAST_STICK = 0.2  # below it, many programs have a dead zone
_IGNORED_TURN = 0.05  # rad/s, for the same reason as the speed
_LEAST_ASKED = 1.0  # s of a stick, in which a policy gets going
_VEER_DEGREES, _VEER_METRES = 30.0, 1.0  # off the course: it would leave a corridor
_FLIP_SWING, _FLIP_SECONDS = 0.5, 0.2  # of the motor's limit, each way; in all, which no impact lasts
_SECOND_CHANCES = {
    "shared_file": "another copy of the program used {} at the same time. To run one at a time, use --jobs 1",
    "gamepad": "the program looked for a gamepad in {}. To give it one from the start, set gamepad = true",
}

Warnings = Iterator[tuple[str, str]]
"""Each with its kind, which is its metric's name where it has one."""


def run_warnings(run: ObservedRun, judgement: Judgement, diagnosis: str) -> Warnings:
    for attempt in run.episode.attempts:
        is_news = (attempt.verdict, attempt.fingerprint) != (judgement.verdict, run.trajectory.fingerprint)
        if attempt.evidence in _SECOND_CHANCES and is_news:
            why = _SECOND_CHANCES[attempt.evidence].format(attempt.subject)
            yield (
                attempt.evidence,
                f"An earlier attempt ended thus: {attempt.reason} It was made again, as {why}.",
            )
    if judgement.verdict == "error":
        return
    yield from _controller(run)
    yield from (flips := list(_flips(run)))
    if not diagnosis and (text := other_robot(run)):
        yield "wrong_robot", sentence(text)
    if diagnosis or "program" in judgement.failed:
        return
    motion = [*limit_warnings(run), *_chatter(run), *_steering(run)]
    if run.value("body_contact"):
        told = (
            f"{METRICS['body_contact'].text(run.value('body_contact'))} {run.readings['body_contact'].where}"
        )
        motion.append(("body_contact", f"More than the feet touched the ground, for {told.strip()}."))
    explained = ("joint_torque", "command_roughness") if flips else ()
    yield from (w for w in motion if w[0] not in explained and METRICS[w[0]].key not in judgement.failed)


def other_robot(run: ObservedRun) -> str | None:
    """In words, if the slots that were driven are another robot's."""
    robot, driven = run.episode.world.robot, set(run.facts.driven_slots)
    own, movable = robot.slots, {joint.slot for joint in robot.joints}
    if driven in (own, set(range(max(own) + 1))):
        return None
    wheels = {joint.slot for joint in robot.joints if joint.is_wheel}  # they may be braked, and no more
    if movable <= driven | wheels <= own or not (others := robots_with_slots(robot.family, driven)):
        return None
    what = f"leaves {some(joint.name for joint in robot.joints if joint.slot not in driven)} undriven"
    if driven - own:
        what = f"commands slots that the {robot.title} lacks ({some(map(str, sorted(driven - own)))})"
    return f"the program {what}, as one for the {others[0].title} would: try --robot {others[0].name}"


def _controller(run: ObservedRun) -> Warnings:
    if not len(times := run.trajectory.command_time):
        return
    # After the last command of a run that ended badly, an exception belongs to that ending.
    until = np.inf if run.episode.ending.verdict == "pass" else times[-1]
    fatal = fatal_exception(run) if run.episode.ending.cause == "crashed" else None
    survived = [line for line in run.logged_exceptions if line.at < min(until, fatal.at if fatal else np.inf)]
    if survived:
        more = f", and {counted(len(survived) - 1, 'more exception')} or more" if survived[1:] else ""
        yield "exception", f"The program logged {quoted(survived[0].text)} at {survived[0].at:.2f} s{more}."
    if run.released_at is not None:
        gaps = np.where(run.trajectory.is_stiff[:-1] & (times[1:] > run.released_at), np.diff(times), 0)
        if gaps.max(initial=0) > LONGEST_CYCLE:
            silence = f"for {gaps.max():.2f} s from {times[gaps.argmax()]:.2f} s"
            yield "silence", f"The program sent no command {silence}, while the robot stood stiff."


def asked_seconds(run: ObservedRun) -> float:
    """For how long the sticks clearly asked the free robot to go somewhere."""
    asked = commanded_velocity(run.trajectory, run.signals.free, FullStick(forward=1, sideways=1))
    return int((np.hypot(asked[:, 0], asked[:, 1]) >= _LEAST_STICK).sum()) * run.episode.world.step


def _flips(run: ObservedRun) -> Warnings:
    """The motor law is explicit, so with too much damping its torque flips at every step."""
    world, flipping = run.episode.world, []
    for joint, torque in zip(world.robot.joints, run.trajectory.tau.T, strict=True):
        flips = torque[1:] * torque[:-1] < -((_FLIP_SWING * joint.max_torque) ** 2)
        if np.count_nonzero(flips[1:] & flips[:-1]) * world.step > _FLIP_SECONDS:
            flipping.append(joint.name)
    if not flipping:
        return
    from gz_unitree.engines.mujoco.stability import stable_step  # only such a run should wait for MuJoCo

    step = stable_step(world, run.trajectory.command)
    remedy = f"set physics_step = {step:g}" if step and step < world.step else "shorten the step"
    text = (
        f"The torque of {some(flipping, 3)} chatters, flipping at every physics step: the gains are too high"
    )
    yield (
        "physics_step",
        f"{text} for a physics_step of {world.step:g} s. If a real robot bears them, {remedy}.",
    )


def _chatter(run: ObservedRun) -> Warnings:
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


def _steering(run: ObservedRun) -> Warnings:
    if run.released_at is None or not run.episode.scenario.uses_sticks:
        return
    seconds, progress, step = asked_seconds(run), run.value("progress"), run.episode.world.step
    if seconds >= _LEAST_ASKED and progress < IGNORED_SPEED * seconds:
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
    if seconds >= _LEAST_ASKED and turned < _IGNORED_TURN * seconds:
        text = f"it turned {np.degrees(turned):.0f}° that way in {seconds:.1f} s"
        yield "yaw_rate_error", f"The robot did not follow the stick that turns it: {text}."
    elif run.value("heading_drift") > _VEER_DEGREES or run.value("drift") > _VEER_METRES:
        off = f"{run.value('heading_drift'):.0f}° and {run.value('drift'):.2f} m"
        yield "drift", f"The robot veered: it ended {off} off the course that the sticks asked for."
