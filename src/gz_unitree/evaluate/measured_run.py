"""One run with all that was measured of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gz_unitree.evaluate.signals import Signals
from gz_unitree.results.facts import Facts
from gz_unitree.results.trajectory import Episode, Trajectory

T = TypeVar("T")


class Reading(NamedTuple):
    value: float
    where: str = ""  # the joint, link or moment that set it, to follow the value in a sentence
    joint: str = ""  # or the motor of a linkage, if the value is that of one alone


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
    def facts(self) -> Facts:
        return self.trajectory.episode.facts

    @property
    def released_at(self) -> float | None:
        return None if self.signals.released is None else self.signals.released * self.episode.world.step

    @property
    def fell_at(self) -> float | None:
        return None if self.signals.fell is None else self.signals.fell * self.episode.world.step

    def row(self, time: float) -> int:
        return int(np.clip(time / self.episode.world.step + 1e-6, 0, len(self.trajectory.q) - 1))

    def value(self, metric: str) -> float:
        """Zero where it does not apply."""
        return self.readings[metric].value if metric in self.readings else 0.0
