"""Our metrics and the user's own, as one table for whoever shows or compares runs."""

from collections.abc import Iterable
from typing import Literal

from gz_unitree.results.report import RunResult
from gz_unitree.scenario.metrics import METRICS, Metric, own_metric

_BETTER: dict[tuple[bool, bool], Literal["higher", "lower"]] = {
    (True, False): "higher",
    (False, True): "lower",
}


def metrics_of(runs: Iterable[RunResult]) -> dict[str, Metric]:
    """By name. An own metric with one bound is better away from it. Of runs that differ, the last decides."""
    own = {}
    for run in runs:
        for name, measured in run.own_metrics.items():
            least, most = (
                any(each.name == f"{side}_{name}" for each in run.checks) for side in ("min", "max")
            )
            own[name] = own_metric(name, measured.unit, _BETTER.get((least, most)))
    return METRICS | own


def value_of(run: RunResult, metric: Metric) -> float | None:
    """None for a number in another unit, which does not compare."""
    if own := run.own_metrics.get(metric.name):
        return own.value if own.unit == metric.unit else None
    return getattr(run.metrics, metric.name) if metric.name in METRICS else None
