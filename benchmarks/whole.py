"""Times the whole command beside the first release: `python -m benchmarks.whole SCENARIO -- COMMAND...`.

The command runs in the folder that PROGRAM_FOLDER names, or else in this one.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.places import ROOT

import gz_unitree
from benchmarks.bench import Row, Usage, timed

RELEASE = "8f7ce77"
ON_WAKE = ("--set", "state_rate=on-wake")


def released(folder: Path) -> list[str]:
    """The command of that release, built in `folder`."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=folder, check=True)
    start = f"import sys; sys.path.insert(0, {str(folder / 'src')!r}); import gz_unitree.__main__"
    command = [sys.executable, "-c", start]
    subprocess.run([*command, "build-plugins"], check=True, stdout=subprocess.DEVNULL)
    return command


def main() -> None:
    if sys.argv[2:3] != ["--"]:
        sys.exit(__doc__)
    scenario, program = Path(sys.argv[1]).absolute(), sys.argv[2:]
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as scratch:
        old, new = released(Path(scratch)), [sys.executable, "-m", "gz_unitree"]
        fingerprints = set()

        def run(command: list[str], *options: str) -> Usage:
            out = Path(scratch, "out")
            words = [*command, "run", str(scenario), "--out", str(out), *options, *program]
            usage = timed(words, Path(os.environ.get("PROGRAM_FOLDER", ".")))
            fingerprints.add(tuple(each.fingerprint for each in gz_unitree.load_report(out).runs))
            return usage

        def faster(measure: str, before: Usage, after: Usage, target: float) -> None:
            detail = f"{after.seconds:.0f} s, {before.seconds:.0f} s"
            print(Row(measure, RELEASE, before.seconds / after.seconds, target, detail=detail), flush=True)

        print("| Measure | Against | Ratio | Target | Holds | Measured |\n|---|---|---|---|---|---|")
        before, after = run(old), run(new)
        faster("The whole command", before, after, 1.7)
        print(
            Row(
                "The same: peak memory",
                "1500 MB",
                after.megabytes / 1500,
                1,
                True,
                f"{after.megabytes:.0f} MB",
            )
        )
        faster("With on-wake", before, run(new, *ON_WAKE), 2.5)
        faster(
            "With on-wake, both without video", run(old, "--no-video"), run(new, "--no-video", *ON_WAKE), 3
        )
        if len(fingerprints) > 1:
            sys.exit("The fingerprints differ.")


if __name__ == "__main__":
    main()
