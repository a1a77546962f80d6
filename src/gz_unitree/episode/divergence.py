"""Where two runs of one request first differ."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gz_unitree.episode.endings import broke, failed
from gz_unitree.episode.job import Request
from gz_unitree.model.samples import COMMAND_FIELDS
from gz_unitree.results.trajectory import Trajectory

SOME_DATE = "2026-01-01T00:00:00Z"
ANOTHER_DATE = "2026-01-02T01:01:01Z"
_LATER = 90_061  # s, as between those two: a day, an hour, a minute and a second, so that each part changes
_USUAL_CAUSES = (
    "Look for an unseeded random number, threads that run at once and share data, or a ROS 2 node on "
    "Fast DDS, which repeats with RMW_IMPLEMENTATION=rmw_cyclonedds_cpp."
)

Play = Callable[[Request], Trajectory]


def verified(first: Trajectory, request: Request, play: Play) -> Trajectory:
    """`first`, with what a second run of its request showed. Unless the date is pinned, it gets another."""
    episode, date = first.episode, first.episode.facts.date
    date = None if request.scenario.date else date

    def played(later: int) -> Trajectory:
        if date is None:
            return play(request)
        pinned = datetime.fromtimestamp(date + later, UTC).isoformat()
        return play(request.with_keys(date=pinned))

    second = played(_LATER)
    if second.episode.ending.verdict == "error":
        ending = second.episode.ending
    elif first.fingerprint == second.fingerprint:
        return first.amended(notes=(*episode.notes, "Verified: a second run gave the same fingerprint."))
    else:
        commands_at, what = first_other_command(first, second)
        row = _first_other_row(first.q, second.q)
        motion_at = np.inf if row is None else row * episode.world.step
        if motion_at < commands_at:
            message = (
                f"{episode.engine} moved the robot differently at {motion_at:.3f} s under the same commands."
            )
            ending = broke("simulator_failed", message).ending
        else:
            at = min(commands_at, first.sim_seconds)
            message = f"The program first diverged from itself at {at:.3f} s: {what}."
            # A race may come out alike by chance, so each date has to repeat its own run.
            runs = ((0, first), (_LATER, second))
            if date and all(played(later).fingerprint == run.fingerprint for later, run in runs):
                message += f" Its commands depend on the date: add date = {SOME_DATE} to the scenario."
            else:
                message += f"\n{_USUAL_CAUSES}"
            ending = failed("diverged", message).ending
    if episode.ending.verdict == "pass":
        return first.amended(ending=ending.model_copy(update={"log_tail": episode.ending.log_tail}))
    return first.amended(notes=(*episode.notes, ending.message))


def _first_other_row(one: NDArray[Any], other: NDArray[Any]) -> int | None:
    count = min(len(one), len(other))
    differs = (one[:count] != other[:count]).any(axis=tuple(range(1, one.ndim)))
    return int(differs.argmax()) if differs.any() else None


def first_other_command(first: Trajectory, second: Trajectory) -> tuple[float, str]:
    times, other_times = first.command_time, second.command_time
    timed, valued = _first_other_row(times, other_times), _first_other_row(first.command, second.command)
    if valued is not None and (timed is None or valued < timed):
        one, other = first.command[valued], second.command[valued]
        field, joint = np.argwhere(one != other)[0]
        name = first.episode.world.robot.joints[joint].name
        return times[valued], (
            f"in command {valued + 1}, {COMMAND_FIELDS[field]} of {name} "
            f"was {one[field, joint]:.9g}, and {other[field, joint]:.9g} the second time"
        )
    if timed is not None:
        return min(times[timed], other_times[timed]), (
            f"command {timed + 1} came at {times[timed]:.6f} s, "
            f"and at {other_times[timed]:.6f} s the second time"
        )
    if len(times) != len(other_times):
        count = min(len(times), len(other_times))
        return max(times, other_times, key=len)[count], f"only one of the runs sent command {count + 1}"
    return np.inf, f"it ran for {first.sim_seconds:g} s, and for {second.sim_seconds:g} s the second time"
