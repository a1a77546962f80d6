"""Times the whole command beside the first release.

    python -m benchmarks.whole SCENARIO [LEARNED] -- COMMAND...

The command runs in the folder that PROGRAM_FOLDER names, or else in this one. LEARNED is a scenario that
`init` wrote, which that release cannot read. With it, only that is timed against SCENARIO.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from support.places import ROOT

import gz_unitree
from benchmarks.bench import HEADING, Row, Usage, timed
from benchmarks.episodes import REPEATS, replayed
from gz_unitree.engines.gazebo.installation import find_gz, is_pinned
from gz_unitree.engines.gazebo.pinned import GAZEBO
from gz_unitree.system.processes import cores

RELEASE = "8f7ce77"
ON_WAKE = ("--set", "state_rate=on-wake")
TODAY = [sys.executable, "-m", "gz_unitree"]


def released(folder: Path, commit: str) -> list[str]:
    """The command of that release, built in `folder` for the Gazebo that we use."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, capture_output=True).stdout
    subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=folder, check=True)
    variables = [f"PATH={Path(find_gz()).parent}:{os.environ['PATH']}"]
    start = f"import sys; sys.path.insert(0, {str(folder / 'src')!r}); from gz_unitree.cli.main import main"
    command = [sys.executable, "-c", f"{start}; main()"]
    prefix = [f"CMAKE_PREFIX_PATH={GAZEBO.prefix}"] * is_pinned(find_gz())
    subprocess.run(["env", *variables, *prefix, *command, "build-plugins"], check=True, stdout=sys.stderr)
    return ["env", *variables, *command]


class Runs:
    def __init__(self, scratch: Path, program: list[str], release: str = RELEASE) -> None:
        self._scratch, self.out, self._program = scratch, scratch / "out", program
        self.release = release
        self.fingerprints: dict[str, str] = {}  # by the run's folder

    @cached_property
    def old(self) -> list[str]:
        return released(self._scratch, self.release)

    def run(self, command: list[str], scenario: Path, *options: str) -> Usage:
        """A sweep, if the options set one up."""
        shutil.rmtree(self.out, ignore_errors=True)  # or a sweep would resume
        verb = "sweep" if any(option.startswith("sweep.") for option in options) else "run"
        words = [*command, verb, str(scenario), "--out", str(self.out), *options, "--", *self._program]
        usage = timed(words, Path(os.environ.get("PROGRAM_FOLDER", ".")))
        self.last = gz_unitree.load_report(self.out).runs
        if "--no-video" not in options and (
            notes := [r.video.note for r in self.last if r.video and r.video.note]
        ):
            sys.exit(notes[0])
        for each in () if "--realtime" in options else self.last:
            if self.fingerprints.setdefault(each.folder, each.fingerprint) != each.fingerprint:
                sys.exit(f"The fingerprint of {each.folder} has changed.")
        return usage

    def quickest(self, *cases: tuple[Any, ...]) -> list[Usage]:
        """Each case is the arguments of `run`. They take turns, as the machine's speed wanders."""
        rounds = [[self.run(*case) for case in cases] for _ in range(REPEATS)]
        for case, usages in zip(cases, zip(*rounds, strict=True), strict=True):
            seconds = ", ".join(f"{usage.seconds:.1f} s" for usage in usages)
            print(self.release if case[0] is self.old else "today", *case[2:], seconds, file=sys.stderr)
        return [min(usages, key=lambda usage: usage.seconds) for usages in zip(*rounds, strict=True)]


def faster(measure: str, before: Usage, after: Usage, target: float, release: str = RELEASE) -> Row:
    detail = "; ".join(
        f"{each.seconds:.1f} s with {each.cpu_seconds:.0f} s of CPU" for each in (after, before)
    )
    return Row(measure, release, before.seconds / after.seconds, target, detail=detail)


def _rows(runs: Runs, scenario: Path) -> Iterator[Row]:
    before, after, on_wake = runs.quickest(
        (runs.old, scenario), (TODAY, scenario), (TODAY, scenario, *ON_WAKE)
    )
    yield faster("The whole command", before, after, 1.7)
    busy = after.cpu_seconds / after.seconds / cores()
    yield Row("Its CPU time", "all cores throughout", busy, 0.9, detail=f"{after.cpu_seconds:.0f} s")
    yield Row("Its peak memory", "1500 MB", after.megabytes / 1500, 1, True, f"{after.megabytes:.0f} MB")
    yield faster("With on-wake", before, on_wake, 2.5)
    before, after = runs.quickest(
        (runs.old, scenario, "--no-video"), (TODAY, scenario, "--no-video", *ON_WAKE)
    )
    yield faster("With on-wake, both without video", before, after, 3)

    def episode(*options: str) -> float:
        runs.run(TODAY, scenario, "--no-video", "--engine", "mujoco", *options)
        return runs.last[0].wall_seconds

    lockstep, paced = min(episode() for _ in range(REPEATS)), episode("--realtime")
    yield Row(
        "The MuJoCo episode", "`--realtime`", paced / lockstep, 1.8, detail=f"{lockstep:.1f} s, {paced:.1f} s"
    )
    runs.run(TODAY, scenario, "--no-video", "--jobs", "1", *ON_WAKE)
    for result in runs.last:
        trajectory = gz_unitree.load_trajectory(runs.out / result.folder / "trajectory.npz")
        program, physics = float(trajectory.compute[:, 2].sum()), replayed(trajectory)[0]
        detail = f"{result.wall_seconds:.2f} s; program {program:.2f} s, physics {physics:.2f} s"
        ratio = result.wall_seconds / (program + physics)
        yield Row(f"{result.engine}, on-wake", "the program plus bare physics", ratio, 1.25, True, detail)


def main() -> None:
    if (split := sys.argv.index("--") if "--" in sys.argv else 0) not in (2, 3):
        sys.exit(__doc__)
    scenario, *learned = (Path(name).absolute() for name in sys.argv[1:split])
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as scratch:
        runs = Runs(Path(scratch), sys.argv[split + 1 :])
        print(HEADING)
        if learned:
            before, after = runs.quickest((runs.old, scenario), (TODAY, learned[0]))
            print(faster("With the learned scenario", before, after, 4))
        for row in () if learned else _rows(runs, scenario):
            print(row, flush=True)


if __name__ == "__main__":
    main()
