"""Tries a program on the gantry in MuJoCo, and finds a scenario that fits it."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gz_unitree.commands.executor import Executor, Outcome
from gz_unitree.commands.init import course, skills
from gz_unitree.commands.init.actions import Action
from gz_unitree.commands.init.course import Commented
from gz_unitree.commands.init.modes import Effects, effects_of
from gz_unitree.commands.init.skills import Skill
from gz_unitree.commands.init.startup import find_startup, open_stage, without_needless_actions
from gz_unitree.commands.init.trial import START_COST, GaveUp, Trial, TrialContext
from gz_unitree.commands.init.walking import Walk, find_walk
from gz_unitree.core.errors import InputError, RunError
from gz_unitree.core.prose import listed
from gz_unitree.episode.divergence import ANOTHER_DATE, SOME_DATE
from gz_unitree.model.catalog import family_of_robots, load_robot, robots_with_slots
from gz_unitree.model.description import Robot
from gz_unitree.model.lidars import lidar_topics
from gz_unitree.program.environment import users_environment
from gz_unitree.program.process import require_runnable
from gz_unitree.scenario.keys import spelled_key
from gz_unitree.scenario.model import PHYSICS_STEPS, Scenario
from gz_unitree.scenario.world import build_world

BETTER_DEFAULTS = {"motors": "measured", "gazebo_rotors": "light"}  # a stored scenario keeps the old ones
_MOST_SECONDS = 1800.0  # of the wall clock: ten times the usual. It ends the trials, and decides nothing else
_PATIENCE = 350.0  # of TrialContext.spent, after which a start-up with which the robot falls is the answer
_SKILL_BUDGET = 1200.0  # simulated s for the other modes, counted as TrialContext.spent is
_HELD = 4.0  # s for which a window's key is held, as it may move a target a little in each cycle
_MOST_ENTERS, _MOST_NAMED = 3, 24


@dataclass
class LearnedScenario:
    keys: dict[str, Any]  # the scenario's top-level ones
    startup: list[Commented] = field(default_factory=list)
    main: Skill | None = None  # None if nothing was learned
    skills: dict[str, Skill] = field(default_factory=dict)  # the others, each by a name for its file
    findings: list[str] = field(default_factory=list)  # sentences for the terminal
    remarks: list[str] = field(default_factory=list)  # those for the file too


def learn(
    command: Sequence[str],
    folder: Path,
    robot: str | None,
    say: Callable[[str], None],
    cancel: threading.Event,
) -> LearnedScenario:
    keys = {"robot": robot or Scenario().robot, **BETTER_DEFAULTS, "state_rate": "on-wake"}
    context = TrialContext(tuple(command), str(folder), say, Executor(2, cancel), keys)
    deadline, began = threading.Timer(_MOST_SECONDS, cancel.set), time.monotonic()
    clean_up = contextlib.ExitStack()
    clean_up.callback(deadline.cancel)
    deadline.start()
    try:
        clean_up.enter_context(context.executor.kept_warm())
        require_runnable(command, folder, users_environment())
        say("Trying the program on the gantry, in MuJoCo.")
        _connect(context, robot is None)
        known: dict[object, Effects] = {}

        def effects(walk: Walk) -> Effects:
            if (key := (context.keys["robot"], *walk.startup)) not in known:
                known[key] = effects_of(context, walk)
            return known[key]

        learned = _with_skills(context, _walk(context, robot is None, effects), effects)
    except (GaveUp, InputError) as error:
        why = str(error) if isinstance(error, GaveUp) else f"It cannot start: {error}."
        learned = LearnedScenario(context.keys, remarks=[why])
        if tried := list(map(str, context.tried)):
            named = ", ".join(tried if len(tried) <= _MOST_NAMED else [*tried[:_MOST_NAMED], "..."])
            learned.findings.append(f"Tried {len(tried)} buttons, chords and keys: {named}")
        if lines := "".join(f"\n  | {line.text}" for line in context.printed[-12:]):
            learned.findings.append(f"The program printed:{lines}")
    finally:
        clean_up.close()
    if cancel.is_set() and time.monotonic() - began < _MOST_SECONDS:
        raise RunError("init was interrupted, and has written nothing")
    return learned


def _connect(context: TrialContext, choose_robot: bool) -> None:
    """Find what it needs to get to its first stage: a robot, Enter, a gamepad, every state."""
    every = [*family_of_robots("hg"), *family_of_robots("go")]
    others = [robot.name for robot in every if choose_robot and robot.name != context.keys["robot"]]
    while True:
        with Trial(context) as trial:
            open_stage(trial)
        facts, ending = trial.status.facts, trial.status.ending
        family, typed = load_robot(context.keys["robot"]).family, context.keys.get("stdin", "")
        if facts.other_family or (
            ending and trial.now and not trial.status.commands and not facts.sought_device
        ):
            fitting = [name for name in others if (load_robot(name).family != family) == facts.other_family]
            if fitting:
                context.keys["robot"] = others.pop(others.index(fitting[0]))
                continue
        if "lidar" not in context.keys and lidar_topics(context.keys["robot"]) & {*facts.missing_topics}:
            context.keys["lidar"] = True
        elif ending and facts.awaits_keys and len(typed) < _MOST_ENTERS:
            context.keys["stdin"] = typed + "\n"
        elif facts.sought_device and "gamepad" not in context.keys:
            context.keys["gamepad"] = True
        elif trial.seen.from_callback and "state_rate" in context.keys:
            del context.keys["state_rate"]
        elif trial.ended or facts.missing_services:
            run = context.executor.run(context.request(duration=3.0, checks={"upright": False})).result
            if trial.ended or not run.passed:
                raise GaveUp(
                    run.reason if not run.passed else "The program ended by itself, before any press."
                )
            return
        else:
            return


def _walk(context: TrialContext, choose_robot: bool, effects: Callable[[Walk], Effects]) -> Walk:
    """The first way to control with which the robot stands, or else the first with which it falls."""
    fallen: tuple[dict[str, Any], Walk] | None = None

    def effective(walk: Walk) -> list[Action]:
        return [*effects(walk).modes, *effects(walk).untried]

    try:
        for attempt, found in enumerate(find_startup(context)):
            path = found and without_needless_actions(context, found)
            context.say("Control has begun. Freeing the robot.")
            for robot in list(_robots(context)) if choose_robot else [context.keys["robot"]]:
                context.keys["robot"] = robot
                if not lidar_topics(robot):
                    context.keys.pop("lidar", None)
                walk = find_walk(context, path, effective)
                if walk and context.commands and _changed_step(context) and not walk.stands:
                    walk = find_walk(context, path, effective)
                if walk and walk.stands:
                    return walk
                if walk and not fallen:
                    fallen = (dict(context.keys), walk)
            if fallen and (attempt or context.spent > _PATIENCE or len(path) > 1):
                break
    except GaveUp:
        if not fallen:
            raise
    assert fallen
    context.keys, walk = fallen
    return walk


def _changed_step(context: TrialContext) -> bool:
    """Take the physics_step that the gains of the latest trial need. The usual one, if none bears them."""
    from gz_unitree.engines.mujoco.stability import stable_step  # --no-trial should not wait for MuJoCo

    usual = PHYSICS_STEPS[0]
    before = context.keys.pop("physics_step", usual)
    step = stable_step(build_world(context.request().scenario), context.commands) or usual
    if step != usual:
        context.keys["physics_step"] = step
    return bool(step != before)


def _robots(context: TrialContext) -> Iterator[str]:
    """Those that the driven slots fit, or else all of the family; first one whose mode_machine it sent."""
    tried = load_robot(context.keys["robot"])
    robots = robots_with_slots(tried.family, context.driven_slots) or family_of_robots(tried.family)
    sent = None if context.mode_machine in (0, tried.mode_machine) else context.mode_machine
    return (
        robot.name
        for robot in sorted(robots, key=lambda robot: (robot.mode_machine != sent, robot.name != tried.name))
    )


def _with_skills(context: TrialContext, walk: Walk, effects: Callable[[Walk], Effects]) -> LearnedScenario:
    robot, presses = load_robot(context.keys["robot"]), [str(action) for _, action in walk.startup]
    learned = LearnedScenario(context.keys, course.startup_events(walk))
    learned.findings.append(
        f"It drives the {robot.title}, and begins control after {listed(presses or ['no press'])}."
    )
    if walk.mode:
        learned.findings.append(f"Walking is turned on with {listed(dict.fromkeys(map(str, walk.mode)))}.")
    context.say("Running the course." if walk.steered else "Watching what the robot does by itself.")
    keys, alone = dict(context.keys), None
    if walk.steered:
        main = skills.on_course(walk)
        main = skills.measured_course(main, walk, _with_pace(context, learned, walk, main))
    else:
        main = skills.by_itself(context, walk, alone := skills.left_alone(context, walk))
        _with_pace(context, learned, walk, main)
        if walk.stands:
            main.remarks.append("The sticks do not make it walk, so the scenario leaves them alone.")

    found = effects(walk) if walk.stands else Effects()
    if told := "; ".join(
        f"{action._replace(lasting=None)} {effect}"
        for action, effect in found.told.items()
        if action not in walk.mode
    ):
        learned.remarks.append(f"Other buttons{' (not all were tried)' * bool(found.untried)}: {told}.")
    modes = [action for action in found.modes if action not in walk.mode and action not in context.harmful]
    room = int(_SKILL_BUDGET // (3 * (START_COST + walk.released_at) + 2.5 * skills.WATCHED))
    if skipped := listed(map(str, modes[room:])):
        learned.remarks.append(f"There was no time to try these modes off the gantry: {skipped}.")
    context.say("Trying its other modes off the gantry." if modes else "Trying whether it gets up.")
    plain = alone if not walk.mode and keys == context.keys else None
    if modes and not plain:
        plain = skills.left_alone(context, replace(walk, mode=[]))

    def tried(what: Action | str) -> Skill | None:
        if isinstance(what, str):
            return skills.getting_up(context, walk, what)
        assert plain
        held = what._replace(lasting=_HELD) if what.keys and what.lasting else what
        return skills.other_mode(context, replace(walk, mode=[held]), main, plain)

    starts = [] if any(action.releases for _, action in walk.startup) else _floor_starts(robot)
    trials: list[Action | str] = [*modes[:room], *starts]
    named = zip(map(_name, trials), context.executor.map(tried, trials), strict=True)
    for name, skill in named:
        does = skill and replace(skill, events=[])
        if twin := next(
            (other for other, each in learned.skills.items() if replace(each, events=[]) == does), ""
        ):
            learned.remarks.append(f"{name} does the same as {twin}, so it has no scenario.")
        elif skill:
            learned.skills[name] = skill
    if not walk.stands and learned.skills:  # it can only get up
        main = learned.skills.pop(next(iter(learned.skills)))
    learned.main = main
    return learned


def _floor_starts(robot: Robot) -> list[str]:
    return ["back", "front"] if len(robot.feet) == 2 else ["back"] if robot.lying else []


def _name(what: Action | str) -> str:
    """For a file."""
    if isinstance(what, str):
        return f"get-up-from-{what}"
    key = (
        spelled_key(what.keys.strip() or what.keys) if what.keys and len(what.keys.strip()) < 2 else what.keys
    )
    key = "".join(
        each if each.isascii() and (each.islower() or each.isdigit()) else f"{ord(each):x}" for each in key
    )
    return f"press-{what.press.replace('+', '-')}" if what.press else f"key-{key}"


def _with_pace(context: TrialContext, learned: LearnedScenario, walk: Walk, main: Skill) -> Outcome:
    """Finds whether the program reads every state, or the date, or does not repeat itself. Returns a run."""
    brief = {} if walk.steered else {"duration": min(main.keys["duration"], math.ceil(walk.released_at + 5))}
    plain = replace(main, events=[each for each in main.events if "reference" not in each[0]])

    def played(pace: tuple[float | str, str]) -> Outcome:
        return plain.played(context, walk, state_rate=pace[0], date=pace[1], **brief)

    pinned, quick = context.executor.map(
        played, [(Scenario().state_rate, SOME_DATE), ("on-wake", ANOTHER_DATE)]
    )
    if quick.result.fingerprint == pinned.result.fingerprint:
        return pinned
    first, same = (
        each.result.fingerprint for each in context.executor.map(played, [("on-wake", SOME_DATE)] * 2)
    )
    if first != pinned.result.fingerprint:
        learned.keys.pop("state_rate", None)
    if first != same:
        learned.remarks.append("The program does not repeat itself. `gz-unitree run --verify` shows where.")
    elif first != quick.result.fingerprint:
        learned.keys["date"] = SOME_DATE
        learned.findings.append("Its commands depend on the date, so the scenario pins that.")
    return pinned
