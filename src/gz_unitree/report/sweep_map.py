"""A sweep as grids of cells, each coloured by the share of its runs that passed."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

from gz_unitree.report.sweep_text import setting_text
from gz_unitree.results.report import Report, RunResult, Setting

_MOST_PAIRS = 6
_MOST_CELLS = 2500


@dataclass(frozen=True)
class Cell:
    passed: int
    failed: int
    broken: int
    first_bad: int | None  # its index in the report's runs


@dataclass(frozen=True)
class Grid:
    title: str
    across: str
    down: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


def sweep_maps(report: Report) -> list[Grid]:
    """For each engine, a grid for each pair of conditions; with one condition, the engines are the rows."""
    if report.sweep is None or not report.runs:
        return []
    axes = {**report.sweep.axes, "engine": report.sweep.engines}
    varied = [name for name, values in report.sweep.axes.items() if name != "seed" and len(values) > 1]
    runs = list(enumerate(report.runs))
    if len(varied) < 2:
        across = varied[0] if varied else next(reversed(report.sweep.axes), None)
        return [_grid("", runs, axes, across, "engine")] if across else []
    pairs = [
        (a, b) for a, b in itertools.combinations(varied, 2) if len(axes[a]) * len(axes[b]) <= _MOST_CELLS
    ]
    return [
        _grid(engine, [(index, run) for index, run in runs if run.engine == engine], axes, across, down)
        for across, down in pairs[:_MOST_PAIRS]
        for engine in report.sweep.engines
    ]


def _grid(
    title: str,
    runs: list[tuple[int, RunResult]],
    axes: dict[str, tuple[Setting, ...]],
    across: str,
    down: str,
) -> Grid:
    groups = defaultdict(list)
    for index, run in runs:
        groups[run.setting(across), run.engine if down == "engine" else run.setting(down)].append(
            (index, run)
        )

    def cell(group: list[tuple[int, RunResult]]) -> Cell:
        verdicts = [run.verdict for _, run in group]
        first_bad = next((index for index, run in group if not run.passed), None)
        return Cell(verdicts.count("pass"), verdicts.count("fail"), verdicts.count("error"), first_bad)

    rows = [(setting_text(down, y), [cell(groups[x, y]) for x in axes[across]]) for y in axes[down]]
    return Grid(title, across, down, [setting_text(across, x) for x in axes[across]], rows)
