"""A run passes only if the events that wait for a cue came, and came in time to test the robot."""

from gz_unitree.core.prose import quoted
from gz_unitree.evaluate.measured_run import MeasuredRun
from gz_unitree.results.trajectory import Ending
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import Scenario

_TIME_TO_FALL = 0.5  # s from a release or a push, in which a robot that gives way at once is down
_LEAST_SHARE = 0.25  # of the time that the scenario allows, where that is shorter
_CUES = {
    "control": "closed-loop control to begin",
    "policy": "the policy to take over",
    "release": "the release",
    "previous": "the previous event",
}


def untried_event(run: MeasuredRun) -> Ending | None:
    scenario = run.episode.scenario
    if run.facts.stopped_early and run.fell_at is not None:
        return None
    if waiting := [place for place, event in enumerate(scenario.events) if event.after]:
        # Those that wait for another event only follow from the first whose cue never came.
        place = min(waiting, key=lambda place: scenario.events[place].after in ("previous", "release"))
        return _untried(scenario.events, place, "never fired")
    if run.fell_at is not None and scenario.checks.upright:
        return None
    written = scenario.model_copy(update={"events": run.episode.written_events})
    soonest = written.with_cues(
        {"lowered": 0.0} | {event.after: 0.0 for event in written.events if event.after}
    )
    pairs = list(enumerate(zip(scenario.events, soonest.events, strict=False)))
    for place, (event, planned) in pairs:
        if planned.at < scenario.duration <= event.at:
            return _untried(written.events, place, f"never came, as it was due at {event.at:.2f} s")
    for place, (event, planned) in pairs:
        left, allowed = _checked_until(scenario) - event.at, _checked_until(soonest) - planned.at
        tests_robot = event.push or event.gantry == "release" or event.checks == "on" or event.reference
        if tests_robot and allowed > 0 and left < min(_TIME_TO_FALL, _LEAST_SHARE * allowed):
            return _untried(written.events, place, f"came at {event.at:.2f} s, too late to show its effect")
    return None


def _checked_until(scenario: Scenario) -> float:
    return scenario.duration if scenario.checked_until is None else scenario.checked_until


def _untried(events: tuple[Event, ...], place: int, what: str) -> Ending:
    event, message = events[place], f"Event {place + 1} ({events[place].label}) {what}"
    if event.after == "previous" and events[place - 1].gantry == "lower":
        message += ": it waited for the feet to bear the robot's weight"
    elif event.after:
        printing = f"the program to print {quoted(event.after.removeprefix('log:'))}"
        message += f": it waited for {_CUES.get(event.after, printing)}"
    return Ending(verdict="fail", cause="never_fired", message=f"{message}.")
