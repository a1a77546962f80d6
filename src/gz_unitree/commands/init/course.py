"""From what the trials found to a scenario's events, and from a run of those to its checks."""

import math
import re
from collections.abc import Mapping
from typing import Any

from gz_unitree.commands.init.walking import MOVING, Fields, Walk
from gz_unitree.evaluate.metrics.tracking import measured_velocity
from gz_unitree.evaluate.signals import signals_of
from gz_unitree.explain.observed_run import PROMPT
from gz_unitree.model.samples import Floats
from gz_unitree.report.run_result import result_of
from gz_unitree.results.facts import Line
from gz_unitree.results.report import Metrics
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.scenario.metrics import METRICS
from gz_unitree.scenario.reader import overridden

STAND, TURN, STOP = 1.5, 2.5, 1.5  # s
_WALKED = 2.0  # m
_SHARE_OF_PROGRESS = 0.75  # half the speed fails, and another engine's few percent do not
Commented = tuple[Fields, str]
Bounds = dict[str, tuple[Any, str]]  # checks, each with a comment


def startup_events(walk: Walk) -> list[Commented]:
    """Each waits for the line that asked for it, if there was one. Their times are those of the trial."""
    events, previous = [], None
    for at, action in walk.startup:
        timing: Fields = (
            {"at": round(at, 2)} if previous is None else {"after": "previous", "at": round(at - previous, 2)}
        )
        asking = [
            line
            for line in walk.printed
            if (previous or -1) < line.at <= at - 0.02 and PROMPT.search(line.text)
        ]
        if asking and (text := _cue(asking[-1], walk.printed)):
            timing = {"after": f"log:{text}", "at": round(at - asking[-1].at, 2)}
        events.append((timing | action.fields, ""))
        previous = at
    return events


def _cue(line: Line, printed: tuple[Line, ...]) -> str:
    """Its longest part that has no time stamp or count, if no earlier line has that too."""
    text = max(re.split(r"\d*[-:.]\d[-:.\d]*|\d{3,}|\ufffd", line.text), key=len).strip(" .:|-")[-80:].strip()
    return (
        text if len(text) >= 6 and next(each for each in printed if text in each.text).at == line.at else ""
    )


def freeing_events(walk: Walk) -> list[Commented]:
    """From the takeover to the mode."""
    comments = {"lower": "until the feet bear the weight", "release": "and stand"}
    events = [(fields, comments[fields["gantry"]]) for fields in walk.freeing]
    for place, action in enumerate(walk.mode):
        events.append(({"after": "previous", "at": 1.0, **action.fields}, "" if place else "change the mode"))
    return events


def course(walk: Walk) -> tuple[list[Commented], float]:
    """The events after the start-up, and the duration: stand, walk, turn and stop."""
    seconds = (
        min(10.0, max(4.0, math.ceil(_WALKED / max(abs(walk.forward), MOVING)))) if walk.forward else 4.0
    )
    events: list[Commented] = [
        *freeing_events(walk),
        ({"after": "previous", "at": STAND, "sticks": {"ly": walk.stick}}, "walk"),
        ({"after": "previous", "at": seconds, "sticks": {"ly": 0, "rx": -walk.stick}}, "turn left"),
        ({"after": "previous", "at": TURN, "sticks": {"rx": 0}}, "stop"),
    ]
    return events, math.ceil(2 * (walk.released_at + len(walk.mode) + STAND + seconds + TURN + STOP)) / 2


def course_velocities(trajectory: Trajectory, times: list[float]) -> list[Floats]:
    """The mean while it walks, and while it turns. `times` are those of the course's sticks."""
    step, signals = trajectory.episode.world.step, signals_of(trajectory)
    stretches = (slice(round((a + 0.7) / step), round(b / step)) for a, b in (times[:2], times[1:]))
    return [measured_velocity(trajectory, signals, rows).mean(axis=0) for rows in stretches]


def stick_times(trajectory: Trajectory) -> list[float]:
    return [event.at for event in trajectory.episode.scenario.events if event.sticks]


def full_stick(walk: Walk, trajectory: Trajectory) -> dict[str, float]:
    """From the speeds that the course reached. An axis that does nothing, or the opposite, has zero."""
    walking, turning = course_velocities(trajectory, stick_times(trajectory))
    speeds = {"forward": walking[0], "sideways": walk.sideways, "turn": turning[2]}
    return {
        name: round(float(speed / walk.stick), 2) if speed > MOVING / 2 else 0.0
        for name, speed in speeds.items()
    }


def checks(trajectory: Trajectory, scale: dict[str, float]) -> Bounds:
    """The margins leave room for another engine."""
    scenario = overridden(trajectory.episode.scenario, {"full_stick": scale})
    metrics = result_of(trajectory.amended(scenario=scenario)).metrics
    margins = {"tilt": (1.5, 4), "body_contact": (2, 0.1 if metrics.body_contact else 0), "drift": (1.5, 0.5)}
    margins |= {"velocity_error": (1.5, 0.04), "yaw_rate_error": (1.5, 0.05), "heading_drift": (1.5, 20)}
    return bounds(metrics, {"progress": (_SHARE_OF_PROGRESS, 0), **margins})


def bounds(metrics: Metrics, margins: Mapping[str, tuple[float, float]]) -> Bounds:
    """`margins` has a factor and an amount to add for each metric."""
    return {
        METRICS[name].key: (float(f"{factor * value + more:.2g}"), f"measured: {METRICS[name].text(value)}")
        for name, (factor, more) in margins.items()
        if (value := getattr(metrics, name)) is not None
    }
