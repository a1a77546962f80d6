"""The phases that are shown. They may come to differ from the frozen detector's, as no event follows them."""

from gz_unitree.results.report import Phase
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.simulation.policy_detector import phase_starts

DOING = {
    "silent": "sending nothing",
    "limp": "sending zero gains",
    "damping": "only damping",
    "hold": "holding a pose",
    "control": "in closed-loop control",
    "ramp": "moving to a pose",
}


def phases_of(trajectory: Trajectory) -> tuple[Phase, ...]:
    starts = phase_starts(trajectory)
    ends = [*(start for start, _ in starts[1:]), trajectory.sim_seconds]
    return tuple(
        Phase(kind=kind, start=round(start, 6), end=round(stop, 6))
        for (start, kind), stop in zip(starts, ends, strict=True)
    )
