"""The likeliest cause of a failure, and the next step. Each rule speaks only if the run bears it out."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from gz_unitree.core.prose import listed, quoted, some
from gz_unitree.evaluate.checks import fall_text, left_reference, never_stood
from gz_unitree.explain.falls import fall_cause
from gz_unitree.explain.motions import motion_cause
from gz_unitree.explain.notes import joints_in
from gz_unitree.explain.observed_run import PROMPT, ObservedRun
from gz_unitree.explain.phases import DOING
from gz_unitree.explain.warnings import IGNORED_SPEED, asked_seconds, other_robot
from gz_unitree.model.catalog import family_of_robots
from gz_unitree.model.falling import FALLEN_TILT
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.metrics import METRICS

_MOTION_CHECKS = {"upright", "min_distance", "min_progress", "max_velocity_error", "max_yaw_rate_error"}
_NEVER_BEGAN = ("never_connected", "no_commands")
_REACTION = 0.3  # s from the end of a press to its effect
_SAME_TIME = 0.1  # s: a few cycles of a policy
_STOOD_WELL = 5.0, 0.7  # degrees of tilt at most, and of its first height at least
_ON_ITS_FEET = 20.0  # degrees of tilt, from which a fall is not yet certain
_LONGEST_FALL = 1.0  # s from losing its stiffness to being down
_MOST_PROMPTS = 5  # a program that prints more of them repeats one, and listens all the while


class Diagnosis(NamedTuple):
    name: str
    text: str  # one sentence, less its capital and its full stop


def diagnose(run: ObservedRun, failed_checks: Collection[str]) -> Diagnosis | None:
    ending = run.episode.ending
    if ending.verdict == "pass" and (found := _other_motion(run, failed_checks)):
        return found
    if ending.verdict == "pass" and not _MOTION_CHECKS.intersection(failed_checks):
        return None
    rules: list[Callable[[ObservedRun], Diagnosis | None]] = [_other_family, _other_device]
    if ending.cause in ("built_in_controller", "tripped"):
        return None  # the firmware's facts are the cause
    rules += [_firmware_damping, _no_odometry]
    if ending.cause in _NEVER_BEGAN:
        rules += [_other_topic, _keyboard, _silent_wait]
    elif ending.cause == "hung" and not run.trajectory.is_stiff.any() and run.released_at is not None:
        rules += [_keyboard, _switched_off, _unserved, _waiting]
    elif _MOTION_CHECKS.intersection(failed_checks) and run.released_at is not None:
        # Whatever befalls a program whose robot is already down, the fall came first.
        stopped = max(run.trajectory.command_time[-1:], default=0)
        if ending.verdict == "pass" or ("upright" in failed_checks and (run.fell_at or stopped) < stopped):
            rules += [_other_robot, _switched_off, _second_writer, _undriven, _keyboard, _early_release]
            rules += [
                _unserved,
                _waiting,
                _gave_up,
                *([_fall] if "upright" in failed_checks else [_sticks, _too_slow]),
            ]
    return next(filter(None, (rule(run) for rule in rules)), None)


def _other_motion(run: ObservedRun, failed_checks: Collection[str]) -> Diagnosis | None:
    """For a robot that kept its feet. One that went down has the causes of a fall."""
    after = slice(run.signals.fell or 0, run.row((run.fell_at or 0) + _LONGEST_FALL) + 1)
    if "upright" in failed_checks and (
        not left_reference(run.signals) or run.signals.tilt[after].max() > FALLEN_TILT
    ):
        return None
    failed = [each for each in METRICS.values() if each.module == "motion" and each.key in failed_checks]
    if not (failed or "upright" in failed_checks) or not (cause := motion_cause(run)):
        return None
    if "upright" in failed_checks:
        return Diagnosis(cause[0], f"{fall_text(run.trajectory, run.signals)}: {cause[1]}")
    return Diagnosis(
        cause[0], f"{failed[0].title} was {failed[0].text(run.value(failed[0].name))}: {cause[1]}"
    )


def _other_family(run: ObservedRun) -> Diagnosis | None:
    robot = run.episode.world.robot
    if not run.facts.other_family:
        return None
    others = family_of_robots("go" if robot.family == "hg" else "hg")
    return Diagnosis(
        "wrong_robot",
        f"the program uses the wrong message family for the {robot.title}, unitree_{others[0].family} and "
        f"not unitree_{robot.family}: choose {' or '.join(f'--robot {other.name}' for other in others)}",
    )


def _other_device(run: ObservedRun) -> Diagnosis | None:
    """For a program that was given the gamepad, and still did not start."""
    device, last = run.facts.sought_device, run.last_line()
    if not (device and run.episode.scenario.gamepad) or run.control_began is not None:
        return None
    if device.endswith("js0") or not (
        "event" in device or re.search("game|joy|controller|device|\\bpad", last, re.I)
    ):
        return None
    text = f"the program looks for a gamepad in {device}{last}, and only js0 and SDL's are simulated"
    return Diagnosis("gamepad", f"{text}: have it read one of those, or the robot's remote")


def _no_odometry(run: ObservedRun) -> Diagnosis | None:
    """For a program that never drove the robot, or let it fall."""
    if not (silent := run.facts.silent_odometry) or (run.facts.driven_slots and run.fell_at is None):
        return None
    return Diagnosis(
        "no_odometry",
        f"the program reads {listed(each.topic for each in silent)}, which a real robot does not send once "
        f"its built-in controller is off, here from {silent[0].at:.2f} s: estimate the base's motion from "
        "rt/lowstate, or do without it",
    )


def _firmware_damping(run: ObservedRun) -> Diagnosis | None:
    if (fell := run.fell_at) is None or run.episode.ending.verdict != "pass":
        return None
    for at, cause, until in reversed(run.facts.dampings):
        if at < fell and (until is None or until > max(run.released_at or 0, fell - _LONGEST_FALL)):
            why = "on L2+B" if cause == "remote" else "as no more commands reached it"
            text = f"the robot's firmware went over to damping at {at:.2f} s, {why}, and {_outcome(run)}"
            return Diagnosis("firmware_damping", text)
    return None


def _other_topic(run: ObservedRun) -> Diagnosis | None:
    if not (topics := run.facts.stray_topics):
        return None
    text = f"the program uses {listed(topics)}, but the robot's topics are rt/lowcmd and rt/lowstate"
    return Diagnosis("wrong_topic", f"{text}: check their names in its configuration")


def _other_robot(run: ObservedRun) -> Diagnosis | None:
    return Diagnosis("wrong_robot", text) if (text := other_robot(run)) else None


def _switched_off(run: ObservedRun) -> Diagnosis | None:
    if not (named := joints_in(run.episode.world.robot, run.facts.switched_off_slots)):
        return None
    return Diagnosis("motors_off", f"the commands for {named} have mode 0, which is off: set mode to 1")


def _second_writer(run: ObservedRun) -> Diagnosis | None:
    text = "the program also publishes the robot's state, so it acts on its own: switch its simulator off"
    return Diagnosis("second_writer", text) if run.facts.published_states else None


def _undriven(run: ObservedRun) -> Diagnosis | None:
    robot, trajectory = run.episode.world.robot, run.trajectory
    torque, stiffness, damping = np.count_nonzero(trajectory.command[:, 2:], axis=0) > 0
    driven = torque | stiffness | (damping & [joint.is_wheel for joint in robot.joints])
    bearing = {link.joint for end in (*robot.feet, robot.torso) for link in robot.chain(end)}
    idle = [joint for joint, used in zip(robot.joints, driven, strict=True) if not used]
    if not driven.any() or not bearing.intersection(idle):
        return None
    named = some((joint.name for joint in sorted(idle, key=lambda joint: joint not in bearing)), most=8)
    return Diagnosis(
        "undriven_joints",
        f"the program never drives {named}, and {_outcome(run)}: check its joint indices and gains",
    )


def _keyboard(run: ObservedRun) -> Diagnosis | None:
    if not run.facts.awaits_keys or run.control_began is not None:
        return None
    pressed = any(event.press for event in run.events) and run.episode.commands
    if pressed and not PROMPT.search(run.last_line()):
        return None
    remedy = 'set stdin in the scenario, such as stdin = "\\n" for Enter'
    if typed := run.episode.scenario.stdin:
        remedy = "it wants more than the scenario's stdin" + (
            "" if "\n" in typed else ", which has no newline"
        )
    return Diagnosis("waiting", f"the program waits for the keyboard{run.last_line()}: {remedy}")


def _silent_wait(run: ObservedRun) -> Diagnosis | None:
    if run.episode.commands or not (lines := run.lines):
        return None
    if raised := [line for line in run.logged_exceptions if line in lines[-10:]]:
        return Diagnosis("exception", f"the program sent no command, and logged {quoted(raised[-1].text)}")
    return (
        _waiting(run) if run.episode.ending.cause == "no_commands" and PROMPT.search(lines[-1].text) else None
    )


def _unserved(run: ObservedRun) -> Diagnosis | None:
    """It never began control, and does not ask for a button."""
    missing = [*run.facts.missing_services, *run.facts.missing_topics]
    ramped = any(phase.kind == "ramp" and phase.start > (run.released_at or 0) for phase in run.phases)
    if not missing or run.control_began is not None or ramped or PROMPT.search(run.last_line()):
        return None
    if run.facts.driven_slots and len(run.episode.world.robot.feet) > 2:
        return None  # on four legs a pose may be all that it has
    text = f"the program never began control{run.last_line()}, and may wait for {some(missing)}"
    return Diagnosis("unserved", f"{text}, which is not simulated: switch that part of it off for the run")


def _early_release(run: ObservedRun) -> Diagnosis | None:
    released, fell = run.released_at or 0.0, run.fell_at
    control = run.control_began
    if (
        control is None
        or fell is None
        or abs(released - (run.episode.scenario.time_of("release") or 0)) > 0.01
        or run.episode.scenario.starts_free
        or control <= released + _SAME_TIME
    ):
        return None
    signals, row, (most_tilt, least_height) = run.signals, run.row(control), _STOOD_WELL
    if (
        fell > control
        and signals.tilt[row] < most_tilt
        and signals.height[row] > least_height * signals.height[0]
    ):
        return None  # it had stood well enough
    return Diagnosis(
        "early_release",
        f"the gantry let go at {released:.2f} s, while the program was still "
        f"{DOING[run.phase_at(released).kind]}, and control began only at {control:.2f} s: "
        "release the robot after that",
    )


def _waiting(run: ObservedRun) -> Diagnosis | None:
    released, final = run.released_at or 0.0, run.phases[-1]
    if run.control_began is not None or any(event.sticks and _had_effect(run, event) for event in run.events):
        return None  # a gait without feedback is no control, but it answers the sticks
    pushed = any(event.push for event in run.events) or run.episode.scenario.conditions.push
    moved = any(phase.kind == "ramp" and phase.start > released for phase in run.phases)
    stood = run.fell_at is not None and (
        final if run.episode.scenario.starts_free else run.phase_at(released)
    ).kind in ("hold", "ramp")
    prompts = [line.at for line in run.lines if PROMPT.search(line.text)]
    prompts = [at for at in prompts if at > 0 or not run.episode.scenario.stdin]  # it got past those
    could_stand = len(run.episode.world.robot.feet) > 2 and not prompts  # on four legs a pose is enough
    if stood and (moved or pushed or could_stand or final.kind not in ("hold", "ramp")):
        return None
    presses = [event for event in run.events if event.press and not _had_effect(run, event)]
    listening = max([final.start, *prompts[-1:]] if len(set(prompts)) < _MOST_PROMPTS else [final.start])
    if missed := [event for event in presses if _end_of(event) <= listening + 0.01]:
        press = missed[-1]
        return Diagnosis(
            "early_press",
            f"the press of {'+'.join(press.press)} at {press.at:.2f} s came before the program was "
            f"listening, as it was still {DOING[run.phase_at(press.at).kind]}{run.last_line()}: "
            f"press after {listening:.2f} s, and release the robot after that",
        )
    state = {
        "hold": "never left its held pose",
        "limp": "never left limp (all gains were zero at the release)",
    }
    ignored = f"; it ignored {listed('+'.join(event.press) for event in presses[-3:])}" if presses else ""
    return Diagnosis(
        "waiting",
        f"the program {state.get(final.kind, f'was still {DOING[final.kind]} at the end')}, so it probably "
        f"waits for a button or a key{run.last_line()}{ignored}: add that press before the release",
    )


def _end_of(press: Event) -> float:
    return press.at + press.press_seconds


def _had_effect(run: ObservedRun, press: Event) -> bool:
    begun = (phase for phase in run.phases[1:] if phase.kind not in ("silent", "limp"))
    return any(
        press.at <= phase.start <= _end_of(press) + _REACTION
        and (phase.kind != "hold" or run.phase_before(phase.start).kind != "ramp")
        for phase in begun
    )


def _gave_up(run: ObservedRun) -> Diagnosis | None:
    """The program left control, or went soft, while the robot was still on its feet."""
    if run.fell_at is None or (phase := run.phase_at(run.fell_at)).start <= (run.released_at or 0):
        return None
    before = run.phase_before(phase.start)
    if phase.kind == "silent":
        phase, before = before, run.phase_before(before.start)
    stopped = phase.kind in ("limp", "damping") or (phase.kind == "hold" and before.kind == "control")
    if not stopped or run.signals.tilt[run.row(phase.start)] > _ON_ITS_FEET:
        return None
    pressed = [
        event
        for event in run.events
        if event.press and event.at <= phase.start <= _end_of(event) + _SAME_TIME
    ]
    why = f"on the press of {'+'.join(pressed[-1].press)}" if pressed else "of its own accord"
    return Diagnosis(
        "left_control",
        f"the program went over to {DOING[phase.kind]} at {phase.start:.2f} s, {why}"
        f"{run.last_line(until=phase.start + _SAME_TIME)}, and {_outcome(run)}: "
        + ("end the scenario before that press" if pressed else "look at what makes it stop"),
    )


def _fall(run: ObservedRun) -> Diagnosis | None:
    if run.fell_at is None:
        return None
    fall = fall_text(run.trajectory, run.signals)
    if never_stood(run.trajectory, run.signals):
        return Diagnosis("never_stood", f"{fall}: check the pose that it moves to, its gains, and the timing")
    name, text = fall_cause(run)
    return Diagnosis(name, f"{fall} {text}")


def _sticks(run: ObservedRun) -> Diagnosis | None:
    seconds, progress = asked_seconds(run), run.value("progress")
    if "progress" not in run.readings:
        return None
    if progress < -IGNORED_SPEED * seconds:
        text = f"the robot went {-progress:.2f} m against its sticks: check the sign of the velocity command"
        return Diagnosis("reversed_sticks", text)
    if progress < IGNORED_SPEED * seconds and run.value("distance") > 3 * IGNORED_SPEED * seconds:
        text = f"the robot went {run.value('distance'):.2f} m, but not where its sticks pointed"
        return Diagnosis("wrong_direction", f"{text}: check the order of the velocity command's axes")
    if progress < IGNORED_SPEED * seconds:
        return Diagnosis(
            "ignored_sticks",
            f"the robot ignored its sticks, and made {progress:.2f} m in {seconds:.1f} s: check the scale of "
            "the velocity command, or whether a button has to turn walking on",
        )
    return None


def _too_slow(run: ObservedRun) -> Diagnosis | None:
    checks, seconds = run.episode.scenario.checks, asked_seconds(run)
    for metric, least in (("progress", checks.min_progress), ("distance", checks.min_distance)):
        if seconds and least and run.value(metric) < least:
            advice = "check the scale of the velocity command, and how well it is tracked"
            if (row := run.signals.reached_terrain) is not None and row < run.signals.end:
                met = f"it met the terrain at {row * run.episode.world.step:.1f} s"
                advice = f"{met}, so see in the video whether that stopped it, or else {advice}"
            return Diagnosis(
                "too_slow",
                f"{metric} was {run.value(metric):.3g} m in {seconds:.1f} s of walking, but must be "
                f"at least {least:g} m: {advice}",
            )
    return None


def _outcome(run: ObservedRun) -> str:
    if run.fell_at is not None:
        return f"the robot went down at {run.fell_at:.2f} s"
    return f"the robot did not {'follow its sticks' if run.episode.scenario.uses_sticks else 'go far enough'}"
