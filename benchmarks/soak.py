"""Runs again and again, with every core busy: `python -m benchmarks.soak RUNS [commands] [warm]`."""

import collections
import itertools
import math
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
_OPTIONS = ("--duration", "4", "--set", "checks.min_distance=0", "--set", "state_rate=on-wake")
_FILMED = 20  # one command in so many also makes its videos
_ENGINES = 3
_FRICTIONS = [0.6, 1.0]  # of the warm runs, so that one follows another that differs from it


def _results(folder: Path, verb: str, *options: str) -> tuple[gz_unitree.RunResult, ...]:
    status, output = cli(
        folder, verb, WALK, *_OPTIONS, "--out", verb, *options, "--", *SDK_WALKER, seconds=3600
    )
    # A run that is repeated alone, or started anew after all, must hide no fault here.
    if status or " alone" in output or " anew" in output or leftovers(folder):
        sys.exit(f"A command left {leftovers(folder)} and said:\n{output}")
    return gz_unitree.load_report(folder / verb).runs


def commands(folder: Path, runs: int) -> bool:
    """The whole command. Returns whether each engine always gave the same fingerprint."""
    found = collections.Counter[tuple[str, str]]()
    for number in range(1, runs + 1):
        results = _results(folder, "run", *["--no-video"] * bool(number % _FILMED))
        found.update((result.engine, result.fingerprint[:12]) for result in results)
        if number % 10 == 0 or number == runs:
            print(f"{number} commands: {dict(found)}", flush=True)
    return len(found) == len(results)


def warm(folder: Path, runs: int) -> bool:
    """One sweep. Returns whether each of its runs has the fingerprint of a command of its own."""
    seeds = list(range(math.ceil(runs / len(_FRICTIONS) / _ENGINES)))
    axes = ("--set", f"sweep.seed={seeds}", "--set", f"sweep.friction={_FRICTIONS}")
    results = _results(folder, "sweep", "--no-video", *axes)
    cold: dict[tuple[str, object, object], str] = {
        (result.engine, seed, friction): result.fingerprint
        for seed, friction in itertools.product(seeds, _FRICTIONS)
        for result in _results(
            folder, "run", "--no-video", "--seed", str(seed), "--set", f"friction={friction}"
        )
    }
    same = sum(
        each.fingerprint == cold[each.engine, each.setting("seed"), each.setting("friction")]
        for each in results
    )
    print(f"{same} of {len(results)} warm runs have the fingerprint of a cold one.", flush=True)
    return same == len(results)


def main() -> None:
    kinds = {kind.__name__: kind for kind in (commands, warm)}
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)]
    try:
        with tempfile.TemporaryDirectory(prefix="gz-unitree-") as folder:
            held = [kinds[name](Path(folder), int(sys.argv[1])) for name in sys.argv[2:] or kinds]
    finally:
        for hog in hogs:
            hog.kill()
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
