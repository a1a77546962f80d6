"""Tries a program on the gantry in MuJoCo, and finds a scenario that fits it."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gz_unitree.commands.init import course
from gz_unitree.commands.init.course import Commented
from gz_unitree.commands.init.modes import other_buttons
from gz_unitree.commands.init.startup import described, find_startup, open_stage
from gz_unitree.commands.init.trial import GaveUp, Lab, Trial
from gz_unitree.commands.init.walking import MOVING, Walk, find_walk
from gz_unitree.core.errors import InputError
from gz_unitree.core.prose import clause, listed
from gz_unitree.episode.divergence import ANOTHER_DATE, SOME_DATE
from gz_unitree.episode.run import run_episode
from gz_unitree.evaluate.judge import judge
from gz_unitree.model.catalog import family_of_robots, load_robot, robots_with_slots
from gz_unitree.program.environment import users_environment
from gz_unitree.program.process import require_runnable
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.model import PHYSICS_STEPS, Scenario
from gz_unitree.scenario.world import build_world
from gz_unitree.system.temporary import TemporaryFolder

MOST_SECONDS = 570.0  # of the wall clock
_MOST_ENTERS = 3


@dataclass
class Lesson:
    keys: dict[str, Any]  # the scenario's top-level ones
    events: list[Commented] = field(default_factory=list)  # none if nothing was learned
    full_stick: dict[str, float] | None = None
    checks: dict[str, tuple[Any, str]] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)  # sentences for the terminal
    remarks: list[str] = field(default_factory=list)  # those for the file too


def learn(
    command: Sequence[str],
    folder: Path,
    robot: str | None,
    say: Callable[[str], None],
    cancel: threading.Event,
) -> Lesson:
    keys = {"robot": robot or Scenario().robot, "motors": "measured", "state_rate": "on-wake"}
    lab = Lab(tuple(command), str(folder), say, cancel, keys)
    deadline = threading.Timer(MOST_SECONDS, cancel.set)
    deadline.start()
    try:
        require_runnable(command, folder, users_environment())
        say("Trying the program on the gantry, in MuJoCo.")
        _connect(lab, robot is None)
        return _with_course(lab, _walk(lab, robot is None))
    except (GaveUp, InputError) as error:
        lesson = Lesson(
            lab.keys, remarks=[str(error) if isinstance(error, GaveUp) else f"It cannot start: {error}."]
        )
        if lab.tried:
            named = ", ".join(map(str, list(lab.tried)[:24])) + ", ..." * (len(lab.tried) > 24)
            lesson.findings.append(f"Tried {len(lab.tried)} buttons, chords and keys: {named}")
        if lab.printed:
            lesson.findings.append(
                "The program printed:" + "".join(f"\n  | {line.text}" for line in lab.printed[-12:])
            )
        return lesson
    finally:
        deadline.cancel()


def _connect(lab: Lab, choose_robot: bool) -> None:
    """Find what it needs to get to its first stage: a robot, Enter, a gamepad, every state."""
    every = [*family_of_robots("hg"), *family_of_robots("go")]
    others = [robot.name for robot in every if choose_robot and robot.name != lab.keys["robot"]]
    while True:
        with Trial(lab) as trial:
            open_stage(trial)
        conduct, ending = trial.status.conduct, trial.status.ending
        family, typed = load_robot(lab.keys["robot"]).family, lab.keys.get("stdin", "")
        if conduct.other_family or (
            ending and trial.now and not trial.status.commands and not conduct.sought_device
        ):
            fitting = [name for name in others if (load_robot(name).family != family) == conduct.other_family]
            if fitting:
                lab.keys["robot"] = others.pop(others.index(fitting[0]))
                continue
        if ending and conduct.awaits_keys and len(typed) < _MOST_ENTERS:
            lab.keys["stdin"] = typed + "\n"
        elif conduct.sought_device and "gamepad" not in lab.keys:
            lab.keys["gamepad"] = True
        elif trial.seen.from_callback and "state_rate" in lab.keys:
            del lab.keys["state_rate"]
        elif trial.ended or conduct.missing_services:
            with TemporaryFolder() as scratch:
                run = judge(
                    run_episode(
                        lab.request(duration=3.0, checks={"upright": False}), scratch, cancel=lab.cancel
                    )
                )
            if trial.ended or not run.passed:
                raise GaveUp(
                    run.reason if not run.passed else "The program ended by itself, before any press."
                )
            return
        else:
            return


def _walk(lab: Lab, choose_robot: bool) -> Walk:
    """The first way to control with which the robot stands, or else the first with which it falls."""
    fallen: tuple[dict[str, Any], Walk] | None = None
    try:
        for attempt, path in enumerate(find_startup(lab)):
            lab.say(f"Control begins after {described(path)}. Freeing the robot.")
            for robot in list(_robots(lab)) if choose_robot else [lab.keys["robot"]]:
                lab.keys["robot"] = robot
                walk = find_walk(lab, path)
                if walk and lab.commands and _changed_step(lab) and not walk.stands:
                    walk = find_walk(lab, path)
                if walk and walk.stands:
                    return walk
                if walk and not fallen:
                    fallen = (dict(lab.keys), walk)
            if fallen and (attempt or lab.elapsed > 100 or len(path) > 1):
                break
    except GaveUp:
        if not fallen:
            raise
    assert fallen
    lab.keys, walk = fallen
    return walk


def _changed_step(lab: Lab) -> bool:
    """Take the physics_step that the gains of the latest trial need. The usual one, if none bears them."""
    from gz_unitree.engines.mujoco.stability import stable_step  # --no-trial should not wait for MuJoCo

    usual = PHYSICS_STEPS[0]
    before = lab.keys.pop("physics_step", usual)
    step = stable_step(build_world(lab.request().scenario), lab.commands) or usual
    if step != usual:
        lab.keys["physics_step"] = step
    return bool(step != before)


def _robots(lab: Lab) -> Iterator[str]:
    """Those that the driven slots fit, or else all of the family; first one whose mode_machine it sent."""
    tried = load_robot(lab.keys["robot"])
    robots = robots_with_slots(tried.family, lab.driven_slots) or family_of_robots(tried.family)
    sent = None if lab.mode_machine in (0, tried.mode_machine) else lab.mode_machine
    return (
        robot.name
        for robot in sorted(robots, key=lambda robot: (robot.mode_machine != sent, robot.name != tried.name))
    )


def _with_course(lab: Lab, walk: Walk) -> Lesson:
    lab.say("Running the course." if walk.stands else "The robot falls. Running it once more, to tell why.")
    events, duration = course.course(walk)
    lab.keys["duration"] = duration

    def played(**keys: Any) -> Trajectory:
        with TemporaryFolder() as scratch:
            return run_episode(
                lab.request(events=[fields for fields, _ in events], **keys), scratch, cancel=lab.cancel
            )

    def beside() -> tuple[Trajectory, dict[str, str], bool]:
        quick = played(state_rate="on-wake")
        with TemporaryFolder() as scratch:
            return (quick, *other_buttons(lab, walk, scratch)) if walk.stands else (quick, {}, True)

    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(beside)
        trajectory = played(state_rate=Scenario().state_rate)
        quick, buttons, complete = second.result()
    if lab.cancel.is_set():
        raise GaveUp("It was interrupted, or ran out of time.")
    lesson = Lesson(lab.keys, events)
    if quick.fingerprint != trajectory.fingerprint:
        trajectory = _explain_difference(lab, lesson, played) or trajectory
    _conclude(lesson, walk, trajectory)
    if buttons:
        effects = "; ".join(f"{name} {effect}" for name, effect in buttons.items())
        lesson.remarks.append(f"Other buttons{' (not all were tried)' * (not complete)}: {effects}.")
    return lesson


def _explain_difference(lab: Lab, lesson: Lesson, played: Callable[..., Trajectory]) -> Trajectory | None:
    """The program reads every state, or the date, or neither repeats. Returns a run with the date pinned."""
    lab.keys.pop("state_rate", None)
    dates = [SOME_DATE, SOME_DATE, ANOTHER_DATE]
    with ThreadPoolExecutor(2) as pool:
        first, same, later = pool.map(lambda date: played(date=date, state_rate="on-wake"), dates)
    if first.fingerprint != same.fingerprint:
        lesson.remarks.append("The program does not repeat itself. `gz-unitree run --verify` shows where.")
    elif first.fingerprint != later.fingerprint:
        lab.keys["date"] = SOME_DATE
        lesson.findings.append("Its commands depend on the date, so the scenario pins that.")
        if (usual := played()).fingerprint == first.fingerprint:
            lab.keys["state_rate"] = "on-wake"
        return usual
    return None


def _conclude(lesson: Lesson, walk: Walk, trajectory: Trajectory) -> None:
    run, robot = judge(trajectory), trajectory.episode.world.robot
    presses = [str(action) for _, action in walk.startup]
    lesson.findings.append(
        f"It drives the {robot.title}, and begins control after {listed(presses or ['no press'])}."
    )
    if walk.mode:
        lesson.findings.append(f"Walking is turned on with {listed(dict.fromkeys(map(str, walk.mode)))}.")
    lesson.checks = {
        "upright": (True, ""),
        "min_progress" if walk.steered else "min_distance": (1.0, "not measured"),
    }
    scale = course.full_stick(walk, trajectory) if run.passed and walk.steered else None
    if run.verdict == "error":
        lesson.remarks.append(f"The course could not be measured: {clause(run.reason)}.")
    elif not run.passed:
        lesson.remarks.append(
            f"The policy failed in the trial, and no check was loosened for that: {clause(run.reason)}."
        )
    elif scale and not scale["forward"]:
        how = "walks backwards" if walk.forward < -MOVING else "does not walk"
        lesson.remarks.append(
            f"With the stick forward the robot {how}, so this scenario fails on min_progress."
        )
    else:
        lesson.full_stick, lesson.checks = scale, course.checks(trajectory, scale)
        speeds = (
            f", and a full stick asks for {scale['forward']:g} m/s and {scale['turn']:g} rad/s"
            if scale
            else ""
        )
        lesson.findings.append(f"The robot walked {run.metrics.distance:.2f} m{speeds}.")
        if not scale:
            lesson.remarks.append("The robot walks without the sticks, so the course has none.")
        elif not scale["turn"]:
            lesson.remarks.append("With rx to the left the robot did not turn left.")
        lesson.findings += [f"Warning: {text}" for text in run.warnings if "veered" not in text]
