"""Writes the table of metrics into checks.md: `./scripts/dev run python docs/metric_table.py`."""

import re
from pathlib import Path

from gz_unitree.scenario.metrics import METRICS

PAGE = Path(__file__).with_name("checks.md")


def with_table(text: str) -> str:
    rows = ["| Metric | Unit | Slack | Meaning |", "|---|---|---|---|"]
    for metric in METRICS.values():
        unit = "share" if metric.unit.startswith("of ") else metric.unit
        slack = f"{metric.slack:g}{'*' * metric.gait}"
        rows.append(f"| `{metric.name}` | {unit} | {slack} | {metric.meaning} |")
    return re.sub(
        r"\| Metric \|.*?\n(?=\n)", lambda _: "\n".join(rows) + "\n", text, count=1, flags=re.DOTALL
    )


if __name__ == "__main__":
    PAGE.write_text(with_table(PAGE.read_text()))
