"""Notes on the parts of a scenario that a run did not put to the test."""

from collections.abc import Iterator

from gz_unitree.evaluate.case import Case
from gz_unitree.prose import listed, some

_OF_THE_STICKS = ("max_velocity_error", "max_yaw_rate_error")


def unreached_notes(case: Case) -> Iterator[str]:
    scenario, end = case.episode.scenario, case.trajectory.sim_seconds
    if not end:
        return
    if missed := [event for event in scenario.events if event.at >= end]:
        named = some(f"{event.label} at {event.at:g} s" for event in missed)
        yield f"The run ended at {end:g} s, so these events never happened: {named}."
    if scenario.conditions.push and case.released_at is None:
        yield "The push of [conditions] never happened, as the robot was never released."
    if scenario.conditions.terrain != "flat" and case.signals.reached_terrain is None:
        yield f"The robot never reached the terrain ({scenario.conditions.terrain}), which begins 1 m ahead."
    bounds = [
        name
        for name, limit in scenario.checks
        if limit is not None and limit is not False and name != "upright"
    ]
    if bounds and case.signals.end < len(case.trajectory.q):
        yield f"The run never got past its fall for {some(bounds)}: what follows a fall is not measured."
    idle = [name for name in bounds if name in _OF_THE_STICKS]
    if idle and not any(event.sticks for event in case.events):
        yield f"The sticks never moved, so {listed(idle)} covered only standing still."
