"""What a robot that passed has done, in the terms of its scenario."""

import math
from collections.abc import Iterator

import numpy as np

from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.evaluate.metrics.motors import LEAST_TRAVEL

_LEAST_CLIMB = 0.05  # m: more than the base bobs in a step


def deeds(run: MeasuredRun) -> Iterator[str]:
    """Clauses to follow "the robot"."""
    scenario, free, step = run.episode.scenario, run.signals.free, run.episode.world.step
    events = [event for event in scenario.events if not event.after and event.at < free.stop * step]
    sticks = [event.sticks for event in events if event.sticks]
    pushes = [math.hypot(*event.push) for event in events if event.push and event.at >= free.start * step]
    pushes += [scenario.conditions.push] if scenario.conditions.push else []
    turns, walks = any(each.rx for each in sticks), any(each.lx or each.ly for each in sticks)
    if run.signals.stood is not None:
        yield f"stood up in {run.value('time_to_stand'):.1f} s"
    if "joint_error" in run.readings:
        part = "" if run.value("completion") == 1 else f"{run.value('completion'):.0%} of "
        yield f"followed {part}its reference within {run.value('joint_error'):.3f} rad on average"
    elif walks or (run.value("distance") >= LEAST_TRAVEL and not turns):
        yield f"moved {run.value('distance'):.2f} m"
    elif not (turns or pushes):
        yield f"ended {run.value('distance'):.2f} m from where it began"
    if turns:
        turned = np.degrees(run.signals.heading[free.stop - 1] - run.signals.heading[free.start])
        yield f"turned {abs(turned):.0f}° to the {'left' if turned > 0 else 'right'}"
    if run.signals.reached_terrain is not None:
        ground = run.trajectory.base_position[free, 2] - run.signals.height[free]
        climb, descent = ground.max() - ground[0], ground[0] - ground[-1]
        where = "the terrain" if scenario.conditions.terrain == "flat" else scenario.conditions.terrain
        if descent > _LEAST_CLIMB:
            yield f"went down {descent:.2f} m on {where}"
        else:
            yield f"climbed {climb:.2f} m on {where}" if climb > _LEAST_CLIMB else f"got onto {where}"
    if pushes:
        how_many = "a push of" if len(pushes) == 1 else f"{len(pushes)} pushes of up to"
        yield f"took {how_many} {max(pushes):.0f} N"
