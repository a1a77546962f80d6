"""Compiles the plugins for the Gazebo that is installed."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.installation import ROBOT_DATA, gazebo_version, plugin_sources
from gz_unitree.system.processes import ProcessTree, cores
from gz_unitree.system.temporary import TemporaryFolder

_PACKAGES = (
    "cmake g++ make pkg-config libgz-sim{major}-dev cyclonedds-dev cyclonedds-tools "
    "libavformat-dev libswscale-dev"
)
_MOST_JOBS = 3  # there are no more large files than that
_GOOD_NEWS = re.compile(r"-- +(Found|Searching for|Detecting|Performing|Check|Looking for(?!.*not found))|$")


def compile_plugins(folder: Path, say: Callable[[str], None]) -> None:
    """Put both plugins in `folder`. What is there already stays as it is unless all goes well."""
    major = gazebo_version().partition(".")[0]
    advice = f"On Debian or Ubuntu the build needs: apt-get install {_PACKAGES.format(major=major)}"
    if not shutil.which("cmake"):
        raise RunError(f"cmake is not on the PATH. {advice}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFolder() as scratch:
            build = str(scratch / "build")
            options = {
                "GZ_UNITREE_SIM_VERSION": major,
                "GZ_UNITREE_ROBOTS": ROBOT_DATA,
                "Python3_EXECUTABLE": sys.executable,
            }
            jobs = min(_MOST_JOBS, cores())
            stages = {
                "Configuring": [
                    *("-S", str(plugin_sources()), "-B", build),
                    *(f"-D{name}={value}" for name, value in options.items()),
                ],
                "Compiling": ["--build", build, "--parallel", str(jobs)],
                "Installing": ["--install", build, "--prefix", str(scratch), "--strip"],
            }
            for stage, arguments in stages.items():
                say(stage)
                _cmake(stage, arguments, advice)
            # Staged beside their place, the plugins arrive whole, and a running Gazebo keeps the old ones.
            with tempfile.TemporaryDirectory(prefix=".staged-", dir=folder) as staged:
                plugins = [shutil.copy(built, staged) for built in (scratch / "lib" / "gz-unitree").iterdir()]
                for plugin in map(Path, plugins):
                    plugin.replace(folder / plugin.name)
    except OSError as error:
        raise RunError(f"cannot build the plugins in {folder}: {error}") from error


def _cmake(stage: str, arguments: list[str], advice: str) -> None:
    """Both outputs are kept: CMake names a library that pkg-config lacks only among its progress lines."""
    with ProcessTree() as tree, (tree.scratch / "log").open("w+b") as log:
        tree.start(["cmake", *arguments], env=os.environ | {"TMPDIR": str(tree.scratch)}, log=log)
        while (status := tree.wait(1)) is None:
            pass
        if status:
            log.seek(0)
            lines = log.read().decode(errors="replace").strip().splitlines()
            said = "\n".join([line for line in lines if not _GOOD_NEWS.match(line)][-40:])
            raise RunError(f"{stage.lower()} the plugins failed:\n{said}\n{advice}")
