"""Draws docs/learning-curve.svg from the curves in examples/train. Needs Matplotlib."""

import csv
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).parent
PANELS = {
    "go2": ("Go2: following the sticks", "return", "Return of an episode of up to 12 s"),
    "h1_2": ("H1-2: staying up under a shove", "episode_seconds", "Seconds before a fall, of 4"),
}

plt.rcParams |= {
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
figure, panels = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
for panel, (robot, (title, column, label)) in zip(panels, PANELS.items(), strict=True):
    rows = list(csv.DictReader((DOCS.parent / f"examples/train/{robot}.csv").read_text().splitlines()))
    for engines, name in (("mujoco", "MuJoCo"), ("all", "All three engines")):
        stage = [row for row in rows if row["engines"] == engines]
        panel.plot(
            [int(row["steps"]) / 1000 for row in stage], [float(row[column]) for row in stage], label=name
        )
    panel.set(title=title, xlabel="Thousands of steps", ylabel=label, xlim=0, ylim=0)
    panel.legend(frameon=False, loc="lower right")
figure.savefig(DOCS / "learning-curve.svg", metadata={"Date": None})
