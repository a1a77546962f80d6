"""Bisection for the value of a condition at which the policy stops passing."""

from collections.abc import Callable

from gz_unitree.commands.sweep.tasks import HALVINGS, Point, Search
from gz_unitree.results.report import Margin, RunResult


def find_margin(search: Search, run: Callable[[Point], RunResult | None]) -> Margin:
    """`run` gives None once the sweep is stopping."""
    passes_at: float | None = None
    fails_at: float | None = None
    runs: list[RunResult] = []
    value, complete = search.near, True
    for _ in range(HALVINGS + 2):
        result = run(search.point(value))
        runs += [result] if result else []
        if result is None or result.verdict == "error":
            complete = False
            break
        passes_at, fails_at = (value, fails_at) if result.passed else (passes_at, value)
        if passes_at is None or passes_at == search.far:
            break
        # Rounded, so that the command that repeats it is one that a person would type.
        value = search.far if fails_at is None else float(f"{(passes_at + fails_at) / 2:.4g}")
        if value in (passes_at, fails_at):
            break
    return Margin(
        engine=search.engine,
        condition=search.condition,
        passes_at=passes_at,
        fails_at=fails_at,
        complete=complete,
        runs=tuple(runs),
    )
