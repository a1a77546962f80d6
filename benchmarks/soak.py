"""The whole command again and again, with every core busy: `python -m benchmarks.soak RUNS`."""

import collections
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.places import WALK
from support.runs import cli, leftovers

import gz_unitree
from benchmarks.bench import SDK_WALKER

# Short, but through every stage: discovery, the ramp, the release and the policy's feedback.
_OPTIONS = (
    "--duration",
    "4",
    "--set",
    "checks.min_distance=0",
    "--set",
    "state_rate=on-wake",
    "--out",
    "out",
)
_FILMED = 20  # one command in so many also makes its videos


def main() -> None:
    runs, found = int(sys.argv[1]), collections.Counter[tuple[str, str]]()
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)]
    try:
        with tempfile.TemporaryDirectory(prefix="gz-unitree-") as name:
            folder = Path(name)
            for number in range(1, runs + 1):
                video = ["--no-video"] * bool(number % _FILMED)
                status, output = cli(folder, "run", WALK, *_OPTIONS, *video, "--", *SDK_WALKER, seconds=600)
                # A run that failed beside the others is repeated alone, which must hide no fault here.
                if status or " alone" in output or leftovers(folder):
                    sys.exit(f"Command {number} left {leftovers(folder)} and said:\n{output}")
                results = gz_unitree.load_report(folder / "out").runs
                found.update((result.engine, result.fingerprint[:12]) for result in results)
                if number % 10 == 0 or number == runs:
                    print(f"{number} commands: {dict(found)}", flush=True)
    finally:
        for hog in hogs:
            hog.kill()
    sys.exit(len(found) != len(results))


if __name__ == "__main__":
    main()
