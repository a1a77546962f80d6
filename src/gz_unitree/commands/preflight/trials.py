"""Runs variants of the user's scenario in one engine."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from gz_unitree.commands.plan import Plan
from gz_unitree.commands.sweep.campaign import Campaign
from gz_unitree.commands.sweep.tasks import Point
from gz_unitree.evaluate.judge import judge
from gz_unitree.results.folder import TRAJECTORY_FILE
from gz_unitree.results.report import BAD_CHECK, RunResult
from gz_unitree.results.trajectory import Trajectory, load_trajectory
from gz_unitree.scenario.checks import Checks
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import MAX_DURATION, Scenario
from gz_unitree.scenario.sweep import Sweep

_SETTLED = 3.0  # s after the release, by which the course that `init` writes has the robot walking
_MOST_STRETCH = 4.0  # of the start-up, for a slow computer
_SLACK = 1.0  # s added to the end, so that a later cue does not push the last event past it


class NotTried(Exception):
    """A run broke, or the work was interrupted. Its text is a sentence."""

    def __init__(self, text: str, shown_by: "Trial | None" = None) -> None:
        super().__init__(text)
        self.shown_by = shown_by


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    result: RunResult


@dataclass(frozen=True)
class Outcome:
    """Of one hazard."""

    status: Literal["passed", "advice", "finding", "not tried"]
    message: str
    shown_by: Trial | None = None
    passes_at: dict[str, float] = field(default_factory=dict)
    fails_at: dict[str, float] = field(default_factory=dict)


class Trials:
    """Call `begin` first. After that any thread may ask for runs."""

    def __init__(
        self, plan: Plan, engine: str, campaign: Campaign, turn: contextlib.AbstractContextManager[Any]
    ) -> None:
        """A run holds `turn` while it goes on."""
        self._plan, self._engine, self.campaign, self._turn = plan, engine, campaign, turn

    def begin(self) -> Trial:
        """Run the user's course, without its bounds: they were measured on a nominal robot."""
        keys = {"checks": Checks(), "sweep": Sweep(), "preflight": None, "engines": (self._engine,)}
        own = self._plan.scenario.model_copy(update=keys)
        rates = dict.fromkeys([own.state_rate, "on-wake"])
        tried = self.campaign.executor.map(
            lambda rate: self.run(f"course_{rate}", own.model_copy(update={"state_rate": rate})), rates
        )
        is_alike = tried[0].result.fingerprint == tried[-1].result.fingerprint
        self.course = tried[-1] if is_alike else tried[0]  # on-wake is several times quicker
        self.measured = judge(self.trajectory(self.course)).run
        self.recorded = self.measured.episode
        return self.course

    def run(self, label: str, scenario: Scenario) -> Trial:
        """One label always stands for one scenario."""
        plan = replace(self._plan, scenario=scenario, label=label, in_suite=True)
        with self._turn:
            result = self.campaign.run(Point(plan, self._engine, {}))
        if result and result.cause == BAD_CHECK:  # the user needs the run to mend the function
            raise NotTried(result.reason, Trial(scenario, result))
        if result is None or result.verdict == "error":
            raise NotTried(result.reason if result else "It was interrupted.")
        return Trial(scenario, result)

    def trajectory(self, trial: Trial) -> Trajectory:
        return load_trajectory(self.campaign.store.folder / trial.result.folder / TRAJECTORY_FILE)

    @property
    def under_way(self) -> float:
        """A time at which the free robot is going about its course."""
        timed, released = self.recorded.scenario, self.measured.released_at or 0
        return round(min(released + _SETTLED, (released + (timed.checked_until or timed.duration)) / 2), 2)

    def changed(self, **keys: Any) -> Scenario:
        return self.course.scenario.model_copy(update=keys)

    def interrupted(self, added: list[dict[str, Any]], seconds: float, **keys: Any) -> Scenario:
        """The course up to `under_way`, and then so many seconds of events whose `at` counts from then."""
        written, timed, at = self.course.scenario.events, self.recorded.scenario.events, self.under_way
        earlier = [event for event in timed if event.at < at]
        kept = (
            written[: len(earlier)] if tuple(earlier) == timed[: len(earlier)] else earlier
        )  # with its cues
        more = (Event.model_validate(fields | {"at": round(at + fields.get("at", 0), 3)}) for fields in added)
        keys |= {"firmware": "ideal", "own_checks": None}  # those are about the whole course
        return self.changed(events=(*kept, *more), duration=round(at + seconds, 3), **keys)

    def under(self, conditions: Mapping[str, float], seed: int | None = None) -> Scenario:
        """The course in other conditions, with an operator who waits for a slower start-up."""
        own, timed = self.course.scenario, self.recorded.scenario
        released = self.measured.released_at or 0
        last_press = max((e.at for e in timed.events if (e.press or e.type) and e.at <= released), default=0)
        stretch = min(
            1 + conditions.get("compute_time", 0) * (self.recorded.command_rate or 0), _MOST_STRETCH
        )
        extra = last_press * (stretch - 1)

        def later(event: Event, fired: Event) -> Event:
            if fired.at <= last_press and event.after in (None, "previous"):
                return event.model_copy(update={"at": round(event.at * stretch, 3)})
            return event if event.after else event.model_copy(update={"at": round(event.at + extra, 3)})

        return self.changed(
            events=tuple(map(later, own.events, timed.events)),
            duration=min(
                round(own.duration + extra + (_SLACK if self.recorded.written_events else 0), 3), MAX_DURATION
            ),
            conditions=own.conditions.model_copy(update=conditions),
            seed=own.seed if seed is None else seed,
            stop_early=own.stop_early is not False,
        )
