"""Notes on the parts of a scenario that a run did not put to the test."""

from collections.abc import Iterator

from gz_unitree.core.prose import listed, some
from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.scenario.checks import Checks
from gz_unitree.scenario.metrics import CHECKED

_OF_THE_STICKS = ("max_velocity_error", "max_yaw_rate_error")


def unreached_notes(run: MeasuredRun) -> Iterator[str]:
    scenario, end = run.episode.scenario, run.trajectory.sim_seconds
    if not end:
        return
    if missed := [event for event in scenario.events if event.at >= end and not event.after]:
        named = some(f"{event.label} at {event.at:g} s" for event in missed)
        yield f"The run ended at {end:g} s, so these events never happened: {named}."
    if scenario.conditions.push and run.released_at is None:
        yield "The push of [conditions] never happened, as the robot was never released."
    if scenario.conditions.terrain != "flat" and run.signals.reached_terrain is None:
        yield f"The robot never reached the terrain ({scenario.conditions.terrain}), which begins 1 m ahead."
    bounds = [key for key in CHECKED if getattr(scenario.checks, key) != getattr(Checks(), key)]
    if bounds and run.signals.end < run.signals.stop:
        yield f"The run never got past its fall for {some(bounds)}: what follows a fall is not measured."
    idle = [name for name in bounds if name in _OF_THE_STICKS]
    if idle and not any(event.sticks for event in run.events):
        yield f"The sticks never moved, so {listed(idle)} covered only standing still."
