"""A real robot's joints against the simulated ones, as one SVG picture."""

from collections.abc import Sequence

import numpy as np

from gz_unitree.model.samples import Floats
from gz_unitree.report.html import template
from gz_unitree.report.plots import SIZE, points, ticks

_MOST_POINTS = 2500  # of a line


def replay_plot(title: str, joints: Sequence[str], time: Floats, real: Floats, simulated: Floats) -> str:
    """A row for each joint: both angles, and beside them their difference."""
    shown, errors = slice(None, None, -(-len(time) // _MOST_POINTS)), (simulated - real) * 1e3
    reach = ticks(0, float(np.abs(errors).max()))[-1]

    def panel(marks: Sequence[float], **lines: Floats) -> dict[str, object]:
        shares = {name: (line[shown] - marks[0]) / (marks[-1] - marks[0]) for name, line in lines.items()}
        drawn = {name: points(time[shown] / time[-1], share) for name, share in shares.items()}
        return {"low": marks[0], "high": marks[-1], "lines": drawn}

    rows = [
        (
            f"{name}, {np.sqrt(np.mean(error**2)):.1f} mrad RMS",
            panel(ticks(min(*one, *other), max(*one, *other)), real=one, simulated=other),
            panel((-reach, reach), error=error),
        )
        for name, one, other, error in zip(joints, real.T, simulated.T, errors.T, strict=True)
    ]
    seconds = [tick for tick in ticks(0, time[-1], most=8) if tick <= time[-1]]
    return template("replay.svg").render(
        title=title, rows=rows, size=SIZE, seconds=seconds, duration=time[-1]
    )
