"""Finds the actions that take a program from its start to closed-loop control.

The stages of a start-up form a graph, whose edges are found by trying one action after another in a running
trial. Only an action that ends the program, or takes it back, costs a new start.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from gz_unitree.commands.init.actions import BEYOND, HABITS, Action, candidates
from gz_unitree.commands.init.trial import GaveUp, Trial, TrialContext
from gz_unitree.explain.phases import DOING

_SEARCH_BUDGET = 1200.0  # of TrialContext.spent: enough for every action in each of four stages
_REACTION, _SLOW_REACTION = 0.2, 3.0  # s after an action
_FIRST_WAIT, _LONGEST_WAIT = 1.5, 60.0  # s for a program that goes on by itself
_SPARE = 1.0  # s
_MOST_STEPS = 8
_MOST_RETRIES = 3  # of the habits, in one stage
_RANK = {"silent": 0, "limp": 0, "damping": 1, "stiff": 2, "control": 3}


@dataclass(frozen=True)
class Step:
    """From one stage to the next."""

    actions: tuple[Action, ...]  # none if the program goes on by itself
    leads_to: tuple[object, ...]
    lead: float = 0.0  # s to wait first
    patience: float = 1.0  # s for the effect
    earlier: tuple[Action, ...] = ()  # those that were tried just before, and seemed to do nothing
    answered: tuple[Action, ...] = ()  # those among them to which it printed something
    found_after: float = 0.0  # s in the stage


@dataclass
class _Stage:
    path: tuple[Step, ...]
    tried: set[Action] = field(default_factory=set)
    retries: int = 0
    ahead: list[tuple[int, Action]] = field(default_factory=list)

    def next(self, context: TrialContext) -> tuple[int, Action] | None:
        fresh = (pair for pair in self.ahead if pair[1] not in self.tried and pair[1] not in context.harmful)
        return min(fresh, key=lambda pair: pair[0], default=None)


def open_stage(trial: Trial) -> None:
    """Let the program do what it does by itself."""
    trial.wait(_FIRST_WAIT if trial.kind != "control" else 0)
    trial.settle()


def take(trial: Trial, step: Step) -> bool:
    """Returns whether it led where it should."""
    before = trial.stage
    trial.wait(step.lead)
    for action in step.actions:
        trial.do(action, _REACTION)
    limit = trial.now + step.patience
    while trial.stage == before and trial.now < limit:
        trial.wait(0.1)
    is_in_time = trial.stage != before or trial.kind == "control"  # what comes later has another cause
    trial.settle()
    return is_in_time and trial.stage[0] == step.leads_to[0]


def without_needless_actions(context: TrialContext, path: tuple[Step, ...]) -> tuple[Step, ...]:
    """A program may have gone on by itself just as a button was pressed."""
    steps = list(path)
    with Trial(context) as trial:
        open_stage(trial)
        for index, step in enumerate(path):
            before, began = trial.stage, trial.now
            limit = max(began, trial.seen.phases[-1][0] + min(step.found_after, _LONGEST_WAIT)) + _SPARE
            while trial.stage == before and trial.now < limit:
                trial.wait(0.1)
            if trial.stage != before:
                trial.settle()
                if trial.stage[0] != step.leads_to[0]:
                    break
                context.say(f"It goes on by itself, and needs no {step.actions[0]}.")
                steps[index] = replace(step, actions=(), patience=limit - began + _SPARE)
            elif index == len(path) - 1 or not take(trial, step):
                break
    return tuple(steps)


def actions_for(trial: Trial, used: list[Action]) -> list[tuple[int, Action]]:
    seen, facts = trial.seen, trial.status.facts
    remote = seen.subscribed or bool(trial.context.keys.get("gamepad"))
    single_keys = seen.single_keys or seen.has_window
    keyboard = facts.awaits_keys or single_keys
    lines = [line.text for line in facts.printed]
    found = candidates(lines, used, remote=remote, keyboard=keyboard, single_keys=single_keys)
    return [pair for pair in found if trial.stage[0] == "stiff" or not pair[1].releases]


def find_startup(context: TrialContext) -> Iterator[tuple[Step, ...]]:
    """Yields each way to control that it finds, until it raises GaveUp."""
    stages: dict[tuple[object, ...], _Stage] = {}
    with contextlib.ExitStack() as running:
        trial = running.enter_context(Trial(context))
        open_stage(trial)
        here: _Stage | None = _enter(stages, trial, ())
        while trial.kind != "control" or here is None or here.path:
            if here and trial.kind == "control":
                running.close()
                yield here.path
                here = None
            goal, action = _choose(context, stages, here)
            if here is None or goal.path[: len(here.path)] != here.path or trial.ended:
                running.close()
                trial = running.enter_context(Trial(context))
                open_stage(trial)
                here = next(iter(stages.values()))
            for step in goal.path[len(here.path) :]:
                take(trial, _confirmed_later(step))
            here = _explore(stages, trial, goal, action)
    yield ()
    raise GaveUp("It begins control by itself, so there is no other start-up to try.")


def _confirmed_later(step: Step) -> Step:
    """All that may have been needed, which is enough to come back to a stage."""
    return replace(step, actions=(*step.answered[-2:], *step.actions), patience=_SLOW_REACTION)


def _enter(stages: dict[tuple[object, ...], _Stage], trial: Trial, path: tuple[Step, ...]) -> _Stage:
    stage = _Stage(path)
    if trial.kind != "control":
        stages[trial.stage] = stage
        stage.ahead = actions_for(trial, _used(path)) if len(path) < _MOST_STEPS and not trial.ended else []
    return stage


def _used(path: tuple[Step, ...]) -> list[Action]:
    return [action for step in path for action in step.actions]


def _choose(
    context: TrialContext, stages: dict[tuple[object, ...], _Stage], here: _Stage | None
) -> tuple[_Stage, Action]:
    """Go on from the furthest stage, and back to the others only when its habits and chords have failed."""
    if context.spent > _SEARCH_BUDGET:
        raise GaveUp("No start-up was found within the search's budget of trials.")
    furthest = max(stages.items(), key=lambda pair: (_RANK.get(str(pair[0][0]), 0), len(pair[1].path)))[1]
    options = [
        ((pair[0] + 1.5 * (stage is not furthest), -len(stage.path), stage is not here), stage, pair[1])
        for stage in stages.values()
        if (pair := stage.next(context))
    ]
    if not options:
        raise GaveUp("Nothing that was tried led to closed-loop control.")
    return min(options, key=lambda option: option[0])[1:]


def _explore(
    stages: dict[tuple[object, ...], _Stage], trial: Trial, stage: _Stage, first: Action
) -> _Stage | None:
    """Try actions of one tier until one has an effect. Returns where the trial then is, or None if lost."""
    context, before, entered = trial.context, trial.stage, trial.seen.phases[-1][0]
    tier, earlier, answered = (stage.next(context) or (HABITS, first))[0], list[Action](), list[Action]()
    while (pair := stage.next(context)) and pair[0] <= tier and context.spent < _SEARCH_BUDGET:
        action, began = pair[1], trial.now
        stage.tried.add(action)
        trial.do(action, 1.0 if action.releases else _REACTION)
        if trial.stage != before:
            break
        if action.releases:
            return None
        earlier.append(action)
        if trial.news(began) and stage.retries < _MOST_RETRIES:  # it may be armed now, or only now listening
            answered.append(action)
            stage.retries += 1
            stage.ahead = actions_for(trial, _used(stage.path)) + stage.ahead  # hints scroll off
            stage.tried -= {each for level, each in stage.ahead if level == HABITS and each not in answered}
    else:
        trial.wait(_SLOW_REACTION if tier < BEYOND else 0)
        if trial.stage == before:
            if tier == HABITS and not stage.retries:  # once more at the end, in case one armed it in silence
                stage.retries += 1
                stage.ahead += [(BEYOND, each._replace(lasting=0.3)) for each in earlier if each.press]
            return stage
        action = earlier.pop() if earlier else first

    found_after = trial.now - entered
    trial.settle()
    rank, was = _RANK.get(str(trial.stage[0]), -1), _RANK.get(str(before[0]), 0)
    if rank < was and not action.releases:
        context.harmful[action] = "ends the program" if trial.ended else f"leaves it {DOING[trial.kind]}"
    if (
        trial.stage in stages
        or rank < was
        or (action.releases and (trial.kind != "control" or trial.is_down))
    ):
        return None if trial.ended or action.releases else stages.get(trial.stage)
    context.say(f"After {action} it is {DOING[trial.kind]}.")
    step = Step((action,), trial.stage, 0, 1, tuple(earlier), tuple(answered), found_after)
    return _enter(stages, trial, (*stage.path, step))


def readings_of(step: Step) -> Iterator[Step]:
    """What may really have caused a step, the simplest first."""
    yield step
    for answered in filter(None, dict.fromkeys((step.answered[-1:], step.answered))):
        yield replace(step, actions=(*answered, *step.actions))
    yield replace(step, actions=(), patience=min(step.found_after, _LONGEST_WAIT) + 1)
    yield replace(step, lead=min(step.found_after, 8))
    for late in step.earlier[:-6:-1]:
        yield replace(step, actions=(late,), patience=_SLOW_REACTION + 1)
    for arming in step.earlier[:16]:
        yield replace(step, actions=(arming, *step.actions))
