"""Replays a start-up from the beginning, frees the robot, and finds what makes it walk."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from gz_unitree.commands.init.actions import CHORDS, Action
from gz_unitree.commands.init.startup import Step, actions_for, open_stage, readings_of, take
from gz_unitree.commands.init.trial import Trial, TrialContext
from gz_unitree.results.facts import Line
from gz_unitree.scenario.events import Event

STICK = 0.5
MOVING = 0.08  # m/s: more than a robot drifts while it marches in place
_MEASURING = 1.6  # s
_MODE_BUDGET = 1500.0  # of TrialContext.spent: the search's, and one round of the buttons and chords
Fields = dict[str, Any]
LOWER_FIRST: list[Fields] = [
    {"after": "policy", "gantry": "lower"},
    {"after": "previous", "gantry": "release"},
]
DROP: list[Fields] = [{"after": "policy", "gantry": "release"}]


@dataclass
class Walk:
    """Times are simulated seconds in the trial that found it."""

    startup: list[tuple[float, Action]]
    printed: tuple[Line, ...]  # up to control
    control_at: float
    freeing: list[Fields]
    released_at: float = 0.0
    stands: bool = False
    mode: list[Action] = field(default_factory=list)  # what turns walking on
    offered: list[Action] = field(default_factory=list)  # what an operator may do under control
    has_window: bool = False
    steered: bool = False  # by the sticks
    stick: float = STICK
    forward: float = 0.0  # m/s at that stick
    sideways: float = 0.0  # m/s to the left at lx = -stick


def confirmed(context: TrialContext, path: tuple[Step, ...]) -> tuple[Step, ...] | None:
    """The least that a fresh program needs, or None. In the search, other actions came between the steps."""
    options = [readings_of(step) for step in path]
    steps = [next(each) for each in options]
    while True:
        with Trial(context) as trial:
            open_stage(trial)
            wrong = next((index for index, step in enumerate(steps) if not take(trial, step)), None)
        if wrong is None:
            return tuple(steps)
        if (other := next(options[wrong], None)) is None:
            return None
        steps[wrong] = other


@contextlib.contextmanager
def _freed(
    context: TrialContext, path: tuple[Step, ...], freeing: list[Fields]
) -> Iterator[tuple[Trial, Walk | None]]:
    """A trial whose robot has stood free for a second, unless it is down. No walk if the start-up failed."""
    with Trial(context) as trial:
        if any(action.releases for step in path for action in step.actions):
            freeing = []
        trial.wait(0, list(map(Event.model_validate, freeing)))
        open_stage(trial)
        if not all(take(trial, step) for step in path):
            yield trial, None
            return
        walk = Walk(list(trial.done), trial.status.facts.printed, trial.seen.phases[-1][0], freeing)
        offered = sorted(actions_for(trial, [action for _, action in trial.done]), key=lambda pair: pair[0])
        walk.offered = list(dict.fromkeys(action for tier, action in offered if tier <= CHORDS))
        walk.has_window, limit = trial.seen.has_window, trial.now + 8
        while (
            freeing
            and trial.status.event_times[len(freeing) - 1] is None
            and trial.now < limit
            and not trial.ended
        ):
            trial.wait(0.1)
        walk.released_at = (
            (trial.status.event_times[len(freeing) - 1] or trial.now) if freeing else trial.done[-1][0]
        )
        trial.wait(max(0, walk.released_at + 1 - trial.now))
        yield trial, walk


def find_walk(
    context: TrialContext,
    path: tuple[Step, ...],
    effective: Callable[[Walk], Collection[Action]] = lambda walk: walk.offered,
) -> Walk | None:
    """None if the start-up does not repeat. `effective` gives the actions that may turn walking on."""
    first, is_confirmed = None, False
    for freeing in (LOWER_FIRST, LOWER_FIRST, DROP):
        if first and freeing == first.freeing:
            continue
        with _freed(context, path, freeing) as (trial, walk):
            if walk:
                first = first or walk
                trial.wait(1.5)
                walk.stands = not trial.is_down
                measured_at = _steer(trial, walk) if walk.stands else None
        if walk is None:
            if is_confirmed or (repaired := confirmed(context, path)) is None:
                return first
            path, is_confirmed = repaired, True
        elif walk.stands:
            walk.steered = _is_by_the_sticks(context, path, walk, measured_at)
            return walk if walk.steered else _with_mode(context, path, walk, effective(walk))
    return first


def _sticks(trial: Trial, **axes: float) -> None:
    trial.wait(0.6, [Event.model_validate({"at": trial.now + 0.02, "sticks": {"lx": 0, "ly": 0, **axes}})])


def _steer(trial: Trial, walk: Walk) -> float | None:
    """If the robot moves with the stick forward, or goes down: when the measuring of that began."""
    for walk.stick in (STICK, 1.0):
        _sticks(trial, ly=walk.stick)
        began, walk.forward = trial.now, trial.velocity(_MEASURING)[0]
        if trial.is_down:
            return began
        if abs(walk.forward) > 1.5 * MOVING:
            _sticks(trial, lx=-walk.stick)
            walk.sideways = trial.velocity(_MEASURING)[1]
            if trial.is_down:
                walk.sideways = 0.0
            return began
    walk.stick, walk.forward = STICK, 0.0
    return None


def _is_by_the_sticks(context: TrialContext, path: tuple[Step, ...], walk: Walk, began: float | None) -> bool:
    """Against a trial that leaves them alone, as a robot that follows a clip may walk too."""
    if began is None:
        return False
    with _freed(context, path, walk.freeing) as (trial, _):
        for action in walk.mode:
            trial.do(action, 0.8)
        trial.wait(max(0.0, began - trial.now))
        return abs(walk.forward - trial.velocity(_MEASURING)[0]) > MOVING and not trial.is_down


def _with_mode(
    context: TrialContext, path: tuple[Step, ...], walk: Walk, actions: Collection[Action]
) -> Walk:
    """Press one thing after another, with the stick forward, until the robot sets off."""
    tried, last = {*(action for step in path for action in step.actions), *context.harmful}, None
    if set(actions) - tried:
        context.say("The robot stands, but the sticks do not move it. Looking for what turns walking on.")
    while context.spent < _MODE_BUDGET and set(actions) - tried:
        with _freed(context, path, walk.freeing) as (trial, _):
            if trial.is_down:
                break
            _sticks(trial, ly=STICK)
            answered: list[Action] = []
            queue = list(actions)
            forward = [Action(keys="w")] * 3 if trial.seen.single_keys else []  # each adds a little speed
            while queue and not trial.is_down and context.spent < _MODE_BUDGET:
                if (last := queue.pop(0)) in tried:
                    continue
                tried.add(last)
                began, done = trial.now, [last]
                trial.do(last, 0.3)
                if trial.news(began) and trial.kind == "control":
                    answered.append(last)
                    for key in forward:
                        trial.do(key, 0.8)
                    done += forward
                if trial.kind != "control" or trial.is_down:
                    break
                if trial.velocity(0.8)[0] > MOVING and trial.velocity(1.5)[0] > MOVING and not trial.is_down:
                    if found := _mode_alone(
                        context, path, walk, [done, [*answered[:-1], *done], *_before(trial)]
                    ):
                        return found
                    break
            if not queue and not trial.is_down:
                break
            if last and (trial.ended or trial.kind != "control"):
                context.harmful[last] = "ends the program" if trial.ended else "stops the policy"
    return walk


def _before(trial: Trial) -> list[list[Action]]:
    """A robot may be slow to set off."""
    return [[action] for _, action in trial.done[-2:-4:-1]]


def _mode_alone(
    context: TrialContext, path: tuple[Step, ...], walk: Walk, guesses: list[list[Action]]
) -> Walk | None:
    for mode in dict.fromkeys(map(tuple, guesses)):
        with _freed(context, path, walk.freeing) as (trial, fresh):
            for action in mode:
                trial.do(action, 0.8)
            if not fresh or trial.is_down:
                continue
            fresh.stands, fresh.mode = True, list(mode)
            keeps_going = min(trial.velocity(1.5)[0], trial.velocity(1.5)[0]) > 2 * MOVING
            measured_at = _steer(trial, fresh)
        fresh.steered = _is_by_the_sticks(context, path, fresh, measured_at)
        if fresh.steered or (keeps_going and not walk.forward):  # else it went by itself without the mode too
            return fresh
    return None
