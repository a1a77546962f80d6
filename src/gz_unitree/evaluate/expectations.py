"""The checks that events with `expect` make: what followed the operator's action, and how soon."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.results.report import Check
from gz_unitree.scenario.events import Event
from gz_unitree.simulation.control_detector import replayed

# At rest the base gets no further than this in a stride, so marching on the spot counts. Our own choice.
_STRIDE, _REST_METRES, _REST_DEGREES = 1.0, 0.1, 10.0
_REACHED = {
    "damping": "the program went over to damping",
    "limp": "the program let the motors go limp",
    "stopped": "the program stopped the robot",
    "control": "closed-loop control began",
    "still": "the robot came to rest",
}

Found = float | str
"""When the expected state began, or else what was seen in its place."""


def expectation_checks(run: MeasuredRun) -> Iterator[Check]:
    end, counts = run.trajectory.sim_seconds, Counter[str]()
    events = [event for event in run.episode.scenario.events if not event.after and event.at < end]
    for event in (event for event in events if event.expect):
        kind, since = str(event.expect), event.at + event.lead_seconds
        counts[kind] += 1
        name = f"expect_{kind}" if counts[kind] == 1 else f"expect_{kind}_{counts[kind]}"
        limit = event.allowed_seconds
        cause = event.model_copy(update={"expect": None}).label
        after = f"after {cause} at {event.at:.2f} s" if cause else f"from {event.at:.2f} s"
        # It has to last until the operator asks for something else.
        later = (
            e
            for e in events
            if e.at > since + limit and (e.press or e.uses_keyboard or (e.acts and kind == "still"))
        )
        until = min((each.at for each in later), default=end)
        measure = _stop if event.expects_stop else _control if kind == "control" else _rest
        if isinstance(found := measure(run, event, until), str):
            yield Check(name=name, passed=False, message=f"{after}, {found}", limit=limit)
            continue
        took = round(max(found - since, 0.0), 6)
        bound = f" (at most {limit:g} s)" if took <= limit else f", but may take at most {limit:g} s"
        message = f"{_REACHED[kind]} {took:.2f} s {after}{bound}"
        yield Check(name=name, passed=took <= limit, message=message, value=took, limit=limit)


def _stop(run: MeasuredRun, event: Event, until: float) -> Found:
    sent = run.trajectory.command_time < until
    times, commands = run.trajectory.command_time[sent], run.trajectory.command[sent]
    if not len(times):
        return "the program had sent no command"
    driven = run.trajectory.is_stiff[sent] | (commands[:, 1] * commands[:, 4]).any(
        axis=1
    )  # a wheel has only a speed
    damps = np.asarray(commands[:, 4].any(axis=1))
    stopped = ~driven & {"damping": damps, "limp": ~damps}.get(str(event.expect), ~driven)
    before = max(int(np.searchsorted(times, event.at)) - 1, 0)
    if event.acts and stopped[before] and times[before] < event.at:
        return f"nothing was tried, as the robot was already {event.expect}"
    for_good = max(before, int(np.flatnonzero(driven).max(initial=-1)) + 1)
    if stopped[for_good:].any():
        return float(times[for_good + stopped[for_good:].argmax()])
    if not driven[-1]:
        return f"the program {'damped the motors' if damps[-1] else 'let the motors go limp'} instead"
    if stopped[before:].any():
        again = before + int(np.flatnonzero(stopped[before:])[-1]) + 1
        return f"the stop did not last: the program drove the motors again at {times[again]:.2f} s"
    if run.facts.exited_at is not None:
        return f"the program exited at {run.facts.exited_at:.2f} s and left the joints stiff"
    return f"the program did not stop the robot: its last command, at {times[-1]:.2f} s, was still stiff"


def _control(run: MeasuredRun, event: Event, until: float) -> Found:
    """As the cue `control` tells it."""
    starts = replayed(run.trajectory)
    for (start, kind), (end, _) in zip(starts, [*starts[1:], (np.inf, "")], strict=True):
        if (
            kind == "control"
            and start < until
            and end > event.at + event.lead_seconds + event.allowed_seconds
        ):
            return start
    return "closed-loop control did not begin"


def _rest(run: MeasuredRun, event: Event, until: float) -> Found:
    rows, stride = slice(run.row(event.at), run.row(until) + 1), round(_STRIDE / run.episode.world.step)
    position, heading = run.trajectory.base_position[rows], run.signals.heading[rows]
    if len(position) <= stride:
        return f"less than {_STRIDE:g} s was left in which to see the robot rest"
    moved = np.linalg.norm(position[stride:] - position[:-stride], axis=1)
    turned = np.degrees(np.abs(heading[stride:] - heading[:-stride]))
    moving = (moved > _REST_METRES) | (turned > _REST_DEGREES)
    if moving[-1]:
        last = f"it went {moved[-1]:.2f} m and turned {turned[-1]:.0f}°"
        return f"the robot did not come to rest: in its last second {last}"
    return event.at + (int(np.flatnonzero(moving).max(initial=-1)) + 1) * run.episode.world.step
