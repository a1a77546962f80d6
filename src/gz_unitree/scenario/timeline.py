"""A scenario's events as the operator's state over time. The episode, the judge and the video share it."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gz_unitree.core.records import Vector
from gz_unitree.model.samples import Loads
from gz_unitree.scenario.events import CHORD_LEAD, PRESS_SECONDS
from gz_unitree.scenario.keys import NAMED_KEYS, spelled_key
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.remote import Remote, key_bits

SHOVE_SECONDS = 0.2
NUDGE_SPEED = 0.03  # m/s that a seed other than 0 adds at the release, so that seeds always differ
_TAP_SECONDS = 0.1  # for which a typed character is down in a window, and then up: a few cycles
_REPEAT_DELAY, _REPEAT_PERIOD = 0.5, 0.04  # s: a key that is held repeats in a terminal


class Keystroke(NamedTuple):
    step: int
    text: str = ""  # for the terminal
    stroke: str = ""  # for a window: "+w" as that key goes down, and "-w" as it comes up


@dataclass(frozen=True)
class Inputs:
    """What the operator does from physics step `start` until the next change."""

    start: int
    remote: Remote
    loads: Loads
    hoist: str = ""  # what the gantry does besides holding still: lower or catch
    link_is_down: bool = False


@dataclass(frozen=True)
class _Span:
    start: int
    end: float
    keys: int = 0
    sticks: dict[str, float] | None = None
    push: Vector | None = None
    link_is_down: bool = False


def timeline(scenario: Scenario, robot_mass: float) -> list[Inputs]:
    """The inputs in order, the first at step 0."""
    spans = sorted(_spans(scenario, robot_mass), key=lambda span: span.start)
    times = (scenario.time_of("lower"), scenario.released_at, scenario.time_of("catch"))
    lower, release, catch = (math.inf if at is None else round(at / scenario.physics_step) for at in times)
    catch = max(catch, release)
    changes = {0, lower, release, catch} | {span.start for span in spans} | {span.end for span in spans}
    inputs, active, waiting = [], [], spans[::-1]
    resting: dict[str, float] = {}  # sticks that were moved with no 'for'
    for step in sorted(int(change) for change in changes if change != math.inf):
        while waiting and waiting[-1].start <= step:
            span = waiting.pop()
            if span.end == math.inf:
                resting |= span.sticks or {}
            else:
                active.append(span)
        active = [span for span in active if span.end > step]
        keys, sticks = 0, dict(resting)
        for span in active:
            keys |= span.keys
            sticks |= span.sticks or {}
        x, y, z = (math.fsum(span.push[axis] for span in active if span.push) for axis in range(3))
        hoist = "lower" if lower <= step < release else "catch" if step >= catch else ""
        loads = Loads(gantry=not release <= step < catch, push=(x, y, z))
        link_is_down = any(span.link_is_down for span in active)
        inputs.append(Inputs(step, Remote(keys, **sticks), loads, hoist, link_is_down))
    return inputs


def keystrokes(scenario: Scenario) -> list[Keystroke]:
    """In order."""
    timed = (Keystroke(round(at / scenario.physics_step), *what) for at, *what in _keys(scenario))
    return sorted(timed, key=lambda each: each.step)


def _keys(scenario: Scenario) -> Iterator[tuple[float, str, str]]:
    for event in (event for event in scenario.events if not event.after):
        if event.type:
            yield event.at, event.type, ""
            for place, key in enumerate(map(spelled_key, event.type)):
                yield event.at + 2 * place * _TAP_SECONDS, "", f"+{key}"
                yield event.at + (2 * place + 1) * _TAP_SECONDS, "", f"-{key}"
        held = min(event.lasting or PRESS_SECONDS, scenario.duration)
        for key in event.key or ():
            yield event.at, NAMED_KEYS.get(key, key), f"+{key}"
            yield event.at + held, "", f"-{key}"
        for key in (event.key or ())[-1:]:
            for repeat in range(math.ceil((held - _REPEAT_DELAY) / _REPEAT_PERIOD)):
                yield event.at + _REPEAT_DELAY + repeat * _REPEAT_PERIOD, NAMED_KEYS.get(key, key), ""


def _spans(scenario: Scenario, robot_mass: float) -> list[_Span]:
    def steps(at: float, lasting: float | None) -> tuple[int, float]:
        start = round(min(at, scenario.duration) / scenario.physics_step)
        if lasting is None:
            return start, math.inf
        return start, start + max(1, round(min(lasting, scenario.duration) / scenario.physics_step))

    spans = []
    for event in (event for event in scenario.events if not event.after):
        for chord in event.press:
            for place, button in enumerate(buttons := chord.split("+")):
                lasting = (len(buttons) - 1 - place) * CHORD_LEAD + (event.lasting or PRESS_SECONDS)
                spans.append(_Span(*steps(event.at + place * CHORD_LEAD, lasting), keys=key_bits([button])))
        if event.sticks:
            spans.append(
                _Span(*steps(event.at, event.lasting), sticks=event.sticks.model_dump(exclude_none=True))
            )
        if event.push:
            spans.append(_Span(*steps(event.at, event.lasting), push=event.push))
        if event.link:
            spans.append(_Span(*steps(event.at, event.lasting), link_is_down=True))

    released = scenario.released_at
    if released is not None:
        chance = random.Random(scenario.seed)
        nudge, shove = chance.random() * math.tau, chance.random() * math.tau
        if scenario.seed:
            force = _horizontal(robot_mass * NUDGE_SPEED / SHOVE_SECONDS, nudge)
            spans.append(_Span(*steps(released, SHOVE_SECONDS), push=force))
        if scenario.conditions.push:
            force = _horizontal(scenario.conditions.push, shove if scenario.seed else math.pi / 2)
            spans.append(_Span(*steps((released + scenario.duration) / 2, SHOVE_SECONDS), push=force))
    return spans


def _horizontal(force: float, heading: float) -> Vector:
    return (round(force * math.cos(heading), 6), round(force * math.sin(heading), 6), 0.0)
