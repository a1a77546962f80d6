"""One run with all that was measured of it, for those who explain it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gz_unitree.core.prose import quoted
from gz_unitree.evaluate.signals import Signals
from gz_unitree.results.phases import phases_of
from gz_unitree.results.report import Phase
from gz_unitree.results.trajectory import Episode, Trajectory
from gz_unitree.scenario.events import Event

T = TypeVar("T")


class Reading(NamedTuple):
    value: float
    where: str = ""  # the joint, link or moment that set it, to follow the value in a sentence


@dataclass(frozen=True)
class MeasuredRun:
    """Times are simulated seconds."""

    trajectory: Trajectory
    signals: Signals
    readings: dict[str, Reading] = field(default_factory=dict)  # by metric, those that apply
    _shared: dict[object, Any] = field(default_factory=dict)

    def once(self, work: Callable[["MeasuredRun"], T]) -> T:
        """For what several metrics share."""
        result: T = self._shared[work] if work in self._shared else self._shared.setdefault(work, work(self))
        return result

    @property
    def episode(self) -> Episode:
        return self.trajectory.episode

    @property
    def released_at(self) -> float | None:
        return None if self.signals.released is None else self.signals.released * self.episode.world.step

    @property
    def fell_at(self) -> float | None:
        return None if self.signals.fell is None else self.signals.fell * self.episode.world.step

    @cached_property
    def phases(self) -> tuple[Phase, ...]:
        return phases_of(self.trajectory)

    @cached_property
    def events(self) -> list[Event]:
        """Those that happened, in order."""
        happened = (
            event
            for event in self.episode.scenario.events
            if event.at < self.trajectory.sim_seconds and not event.after
        )
        return sorted(happened, key=lambda event: event.at)

    def phase_at(self, time: float) -> Phase:
        return next((phase for phase in reversed(self.phases) if phase.start <= time), self.phases[0])

    def row(self, time: float) -> int:
        return int(np.clip(time / self.episode.world.step + 1e-6, 0, len(self.trajectory.q) - 1))

    def value(self, metric: str) -> float:
        """Zero where it does not apply."""
        return self.readings[metric].value if metric in self.readings else 0.0

    def last_line(self, until: float = np.inf) -> str:
        """A remark to follow a clause, or nothing if the program had printed nothing."""
        lines = [line.text for line in self.episode.conduct.printed if line.at <= until]
        return f" (its last line: {quoted(lines[-1])})" if lines else ""
