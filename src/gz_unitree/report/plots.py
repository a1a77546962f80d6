"""Curves as the coordinates of inline SVG, which the page's scrubber can follow with no library."""

import math
from dataclasses import dataclass

import numpy as np

from gz_unitree.model.samples import Floats
from gz_unitree.report.curves import Curves

SIZE = 1000  # of each plot's view box, both ways

# The title, the unit, and the least range that the axis shows, so that noise looks like noise.
_PLOTS = {
    "joint_error": ("Joint error", "rad", (0, 0.05)),
    "body_error": ("Body error", "m", (0, 0.05)),
    "world_error": ("World error", "m", (0, 0.1)),
    "forward": ("Forward speed", "m/s", (-0.1, 0.2)),
    "sideways": ("Sideways speed", "m/s", (-0.2, 0.2)),
    "turn": ("Yaw rate", "rad/s", (-0.2, 0.2)),
    "height": ("Base height", "m", None),
    "tilt": ("Tilt", "°", (0, 5)),
    "force": ("Ground force", "weights", (0, 1.5)),
    "torque": ("Highest torque demand", "of limit", (0, 1)),
}


@dataclass(frozen=True)
class Plot:
    title: str
    unit: str
    ticks: list[float]  # from the bottom to the top
    lines: dict[str, str]  # SVG points, by the run's style
    commanded: str | None


@dataclass(frozen=True)
class TopView:
    cell: float  # m
    lines: dict[str, str]
    grid: list[float]  # in the view box
    ends: dict[str, float]  # s


def ticks(low: float, high: float, most: int = 4) -> list[float]:
    """Round numbers that enclose the range."""
    rough = max(high - low, 1e-6) / most
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step + 1e-9)
    return [
        round(index * step, 9) for index in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    ]


def points(x: Floats, y: Floats) -> str:
    """From shares of the plot, counted from its lower left."""
    return " ".join(f"{a * SIZE:.1f},{(1 - b) * SIZE:.0f}" for a, b in zip(x, y, strict=True))


def time_plots(runs: dict[str, Curves], duration: float) -> list[Plot]:
    having = {name: {at: run for at, run in runs.items() if name in run.measured} for name in _PLOTS}
    return [_time_plot(name, those, duration) for name, those in having.items() if those]


def _time_plot(name: str, runs: dict[str, Curves], duration: float) -> Plot:
    title, unit, least = _PLOTS[name]
    longest = max(runs.values(), key=lambda curves: curves.time[-1])
    asked = longest.commanded.get(name)
    # What follows a fall would flatten the rest, so it is left to run off the plot.
    upright = [curves.measured[name][: curves.upright] for curves in runs.values()]
    values = np.concatenate([*upright, [] if asked is None else asked])
    least = least or (values[0] - 0.05, values[0] + 0.01)
    marks = ticks(min(values.min(), least[0]), max(values.max(), least[1]))

    def line(time: Floats, series: Floats) -> str:
        return points(time / duration, (series - marks[0]) / (marks[-1] - marks[0]))

    lines = {style: line(curves.time, curves.measured[name]) for style, curves in runs.items()}
    return Plot(title, unit, marks, lines, None if asked is None else line(longest.time, asked))


def top_view(runs: dict[str, Curves]) -> TopView | None:
    if not runs:
        return None
    places = np.concatenate([curves.path for curves in runs.values()])
    low, high = places.min(axis=0), places.max(axis=0)
    side = max(float((high - low).max()) * 1.15, 1.0)
    corner = (low + high - side) / 2
    marks = ticks(0, side, most=8)
    return TopView(
        cell=marks[1],
        lines={style: points(*((curves.path - corner) / side).T) for style, curves in runs.items()},
        grid=[round(mark / side * SIZE, 1) for mark in marks[1:-1]],
        ends={style: float(curves.time[-1]) for style, curves in runs.items()},
    )
