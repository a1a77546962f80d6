"""What the other buttons and keys do once the policy runs, from where two exact runs first differ."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, field

from gz_unitree.commands.init.actions import Action
from gz_unitree.commands.init.course import startup_events
from gz_unitree.commands.init.trial import TrialContext, gist
from gz_unitree.commands.init.walking import STICK, Walk
from gz_unitree.core.prose import quoted
from gz_unitree.episode.divergence import first_other_command
from gz_unitree.explain.phases import DOING, phases_of
from gz_unitree.results.trajectory import Trajectory

_MOST_RUNS = 24  # each finds one action, or clears a batch
_BATCH = 10.0  # s of presses in one run, which a clip is likely to outlast
_GAP = 0.15  # s between two presses
_LATE_EFFECT = 1.0  # s: a program may wait for the end of a stride
_WINDOW_KEYS = ("up", "down", "left", "right")
_LOG_PREFIX = re.compile(r".*\d.*( [-|]|\]:?) +(?=\S)")  # with a time stamp or a line number


@dataclass
class Effects:
    told: dict[Action, str] = field(default_factory=dict)  # each action that has one, in words
    modes: list[Action] = field(default_factory=list)  # those after which it still drives the robot
    untried: list[Action] = field(default_factory=list)


def effects_of(context: TrialContext, walk: Walk) -> Effects:
    """On the gantry and with the stick forward, so that what only changes the walk shows too."""
    used = [action for _, action in walk.startup]
    offered = [each for each in walk.offered if not each.releases and each not in used]
    if walk.has_window:
        held = (
            Action(keys=key, lasting=_GAP) for key in (*(each.keys for each in offered), *_WINDOW_KEYS) if key
        )
        offered = [*(each for each in offered if each.press), *held]
    found = Effects({each: effect for each, effect in context.harmful.items() if each not in used})
    found.untried = [each for each in offered if each not in found.told]
    first = round(walk.control_at + 1, 1)
    start = [*(fields for fields, _ in startup_events(walk)), {"at": first - 0.5, "sticks": {"ly": STICK}}]

    def played(batch: list[Action]) -> Trajectory:
        times = _times(first, batch)
        presses = [{"at": round(at, 3), **action.fields} for at, action in zip(times, batch, strict=False)]
        return context.played(
            start + presses, duration=(times[-1] if batch else first + _BATCH) + 0.4
        ).trajectory

    untouched = None
    for _ in range(_MOST_RUNS // 2):
        batches = [_take_batch(found), _take_batch(found) if untouched else []]
        if not batches[0]:
            break
        runs = context.executor.map(played, [each for each in batches if each or not untouched])
        untouched = untouched or runs.pop()
        left = [
            _after_effect(found, batch, first, untouched, run)
            for batch, run in zip(batches, runs, strict=False)
        ]
        if None in left:  # it does not repeat itself, so a difference says nothing
            found.untried[:0] = itertools.chain(*batches)
            break
        found.untried[:0] = itertools.chain(*filter(None, left))
    return found


def _times(first: float, batch: list[Action]) -> list[float]:
    """Of each press, and then of the end of the last."""
    return list(itertools.accumulate((action.seconds + _GAP for action in batch), initial=first))


def _take_batch(found: Effects) -> list[Action]:
    """A chord is left out if one of its buttons does something alone."""
    singles = {action.press for action in found.told} - {""}
    waiting = [each for each in found.untried if singles.isdisjoint(each.press.split("+"))]
    count = sum(at <= _BATCH for at in _times(0, waiting)[1:])
    found.untried = waiting[count:]
    return waiting[:count]


def _after_effect(
    found: Effects, batch: list[Action], first: float, untouched: Trajectory, pressed: Trajectory
) -> list[Action] | None:
    """Notes the first action that had an effect, and returns those after it."""
    differs, times = first_other_command(untouched, pressed)[0], _times(first, batch)
    if differs < first or pressed.episode.ending.verdict == "error":
        return None
    if differs >= times[-1] + 0.1:
        return []
    place = min(sum(at <= differs for at in times), len(batch)) - 1
    action, (kind, words) = batch[place], _effect(pressed, times[place], times[place + 1])
    if "+" not in action.press or {each.press for each in found.told}.isdisjoint(action.press.split("+")):
        for chord in [each for each in found.told if each != action and action.press in _chord_buttons(each)]:
            del found.told[chord]  # it was this button alone
            found.modes = [each for each in found.modes if each != chord]
        found.told[action] = words
        found.modes += [action] if kind in ("control", "ramp", "hold") else []
    # A button whose effect comes late was missed, and then shows in every chord that has it.
    alike = Counter(
        each for chord, told in found.told.items() if told == words for each in _chord_buttons(chord)
    )
    suspects = [Action(each, lasting=_LATE_EFFECT) for each in _chord_buttons(action) if alike[each] == 2]
    return suspects + batch[place + 1 :]


def _chord_buttons(action: Action) -> list[str]:
    return action.press.split("+") if "+" in action.press else []


def _effect(trajectory: Trajectory, since: float, until: float) -> tuple[str, str]:
    """The phase that it leads to, and words."""
    facts = trajectory.episode.facts
    if min(trajectory.sim_seconds, facts.exited_at or math.inf) < until:
        return "ended", "ends the program"
    kind = [phase.kind for phase in phases_of(trajectory) if phase.start < until][-1]
    earlier = {gist(line.text) for line in facts.printed if line.at < since}
    lines = (line.text for line in facts.printed if since <= line.at < until and not line.exception)
    said = [text.strip(" =-*#") for text in lines if gist(text) not in earlier]
    what = "changes its mode" if kind == "control" else f"leaves it {DOING[kind]}"
    return kind, what + (f" ({quoted(_LOG_PREFIX.sub('', said[0])[:60])})" if said else "")
