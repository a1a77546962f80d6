"""Pass rates and their confidence intervals."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

from gz_unitree.results.report import Rate, RunResult, Setting

_Z = NormalDist().inv_cdf(0.975)


def wilson(passed: int, judged: int) -> tuple[float, float]:
    """The 95% score interval, which stays honest with few runs and with none or all of them passing."""
    if not judged:
        return 0.0, 1.0
    center = passed + _Z**2 / 2
    spread = _Z * math.sqrt(passed * (judged - passed) / judged + _Z**2 / 4)
    low, high = (round((center + side) / (judged + _Z**2), 6) for side in (-spread, spread))
    return abs(low), high


def pass_rates(
    runs: Sequence[RunResult], engines: Sequence[str], axes: Mapping[str, Sequence[Setting]]
) -> tuple[Rate, ...]:
    """For each engine: over all of its runs, then at each value of each condition."""
    groups: list[tuple[str | None, Setting | None]] = [(None, None)]
    groups += [
        (axis, value) for axis in axes if axis != "seed" and len(axes[axis]) > 1 for value in axes[axis]
    ]
    outcomes: dict[tuple[str | None, Setting | None, str], list[bool]] = {
        (*group, engine): [] for group in groups for engine in engines
    }
    for run in runs:
        if run.verdict != "error":
            for group in [(None, None), *((axis, run.setting(axis)) for axis in axes)]:
                outcomes.get((*group, run.engine), []).append(run.passed)
    rates = []
    for (axis, value, engine), passes in outcomes.items():
        low, high = wilson(sum(passes), len(passes))
        counts = {"passed": sum(passes), "judged": len(passes)}
        rates.append(Rate(engine=engine, axis=axis, value=value, low=low, high=high, **counts))
    return tuple(rates)
