"""One run again and again, with every core busy: `python -m benchmarks.soak RUNS`."""

import collections
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.bench import SDK_WALKER, Bench

# Short, but through every stage: discovery, the ramp, the release and the policy's feedback.
_SETTINGS = {"duration": 4.0, "checks": {"upright": True}}


def main() -> None:
    runs, found = int(sys.argv[1]), collections.Counter[str]()
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)]
    try:
        with tempfile.TemporaryDirectory(prefix="gz-unitree-") as folder:
            bench = Bench(Path(folder))
            for number in range(1, runs + 1):
                found[bench.episode(SDK_WALKER, "mujoco", realtime=False, **_SETTINGS)[0].fingerprint] += 1
                if number % 10 == 0 or number == runs:
                    print(f"{number} runs, {len(found)} fingerprint(s): {list(found.values())}", flush=True)
    finally:
        for hog in hogs:
            hog.kill()
    sys.exit(len(found) != 1)


if __name__ == "__main__":
    main()
