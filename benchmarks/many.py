"""Times many runs, and the videos, beside the last release that started each run anew.

    python -m benchmarks.many SCENARIO [GROUP]... -- COMMAND...

The command runs in the folder that PROGRAM_FOLDER names, or else in this one.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.bench import HEADING, Row
from benchmarks.whole import ON_WAKE, TODAY, Runs, faster

RELEASE = "29cb290"


def _seeds(count: int) -> tuple[str, ...]:
    return (*ON_WAKE, "--engine", "mujoco", "--no-video", "--set", f"sweep.seed={list(range(count))}")


def sweep(runs: Runs, scenario: Path) -> Iterator[Row]:
    before, after = runs.quickest((runs.old, scenario, *_seeds(20)), (TODAY, scenario, *_seeds(20)))
    yield faster("A sweep of 20 seeds", before, after, 1.8, RELEASE)


def videos(runs: Runs, scenario: Path) -> Iterator[Row]:
    before, after = runs.quickest((runs.old, scenario, *ON_WAKE), (TODAY, scenario, *ON_WAKE))
    yield faster("The whole command on-wake", before, after, 1.5, RELEASE)
    yield Row("Its peak memory", "1500 MB", after.megabytes / 1500, 1, True, f"{after.megabytes:.0f} MB")


def growth(runs: Runs, scenario: Path) -> Iterator[Row]:
    few, many = (runs.run(TODAY, scenario, *_seeds(count)) for count in (20, 200))
    detail = f"{many.seconds:.0f} s, {few.seconds:.1f} s"
    yield Row("A sweep of 200 seeds: time", "20 seeds", many.seconds / few.seconds, 10, True, detail)
    detail = f"{many.megabytes:.0f} MB, {few.megabytes:.0f} MB"
    yield Row("The same: peak memory", "20 seeds", many.megabytes / few.megabytes, 10, True, detail)
    yield Row("The same: peak memory", "1500 MB", many.megabytes / 1500, 1, True)


def main() -> None:
    groups = {group.__name__: group for group in (sweep, videos, growth)}
    split = sys.argv.index("--") if "--" in sys.argv else 0
    if split < 2 or set(chosen := sys.argv[2:split]) - set(groups):
        sys.exit(f"{__doc__}\nThe groups are: {', '.join(groups)}")
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as scratch:
        runs = Runs(Path(scratch), sys.argv[split + 1 :], RELEASE)
        print(HEADING)
        for name in chosen or groups:
            for row in groups[name](runs, Path(sys.argv[1]).absolute()):
                print(row, flush=True)


if __name__ == "__main__":
    main()
