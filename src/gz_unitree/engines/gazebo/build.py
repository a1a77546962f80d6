"""Compiles the plugins for the Gazebo that is installed."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.installation import (
    BRIDGE,
    ROBOT_DATA,
    build_folder,
    gazebo_version,
    is_pinned,
    plugin_sources,
)
from gz_unitree.engines.gazebo.pinned import BUILD_TOOLS, GAZEBO
from gz_unitree.system.processes import ProcessTree, cores
from gz_unitree.system.temporary import TemporaryFolder

_PACKAGES = (
    "cmake g++ make pkg-config libgz-sim{major}-dev cyclonedds-dev cyclonedds-tools "
    "libavformat-dev libswscale-dev"
)
_MOST_JOBS = 3  # there are no more large files than that
_GOOD_NEWS = re.compile(r"-- +(Found|Searching for|Detecting|Performing|Check|Looking for(?!.*not found))|$")


def lacks_build_tools() -> bool:
    return not all(map(shutil.which, ("c++", "cmake", "make", "pkg-config")))


def speaks_dds(gz: str) -> bool:
    """Whether the built bridge can also serve a world of the user's own. `run` has no need of that."""
    return b"libddsc" in (build_folder(gz) / BRIDGE).read_bytes()


def compile_plugins(gz: str, say: Callable[[str], None]) -> None:
    """Put both plugins in its build folder. What is there already stays as it is unless all goes well."""
    folder, major = build_folder(gz), gazebo_version(gz).partition(".")[0]
    if is_pinned(gz):
        environment, options = _for_the_pinned_gazebo(gz)
        advice = (
            "The build takes c++, cmake, make and pkg-config from the PATH. "
            "`gz-unitree install-gazebo` adds any that it lacks"
        )
    else:
        environment, options = dict(os.environ), {}
        advice = f"On Debian or Ubuntu the build needs: apt-get install {_PACKAGES.format(major=major)}"
    if not shutil.which("cmake", path=environment.get("PATH")):
        raise RunError(f"cmake is not on the PATH. {advice}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFolder() as scratch:
            build = str(scratch / "build")
            options |= {
                "GZ_UNITREE_DDS": "AUTO",
                "GZ_UNITREE_SIM_VERSION": major,
                "GZ_UNITREE_ROBOTS": str(ROBOT_DATA),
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
                _cmake(stage, arguments, environment, advice)
            # Staged beside their place, the plugins arrive whole, and a running Gazebo keeps the old ones.
            with tempfile.TemporaryDirectory(prefix=".staged-", dir=folder) as staged:
                plugins = [shutil.copy(built, staged) for built in (scratch / "lib" / "gz-unitree").iterdir()]
                for plugin in map(Path, plugins):
                    plugin.replace(folder / plugin.name)
    except OSError as error:
        raise RunError(f"cannot build the plugins in {folder}: {error}") from error


def _for_the_pinned_gazebo(gz: str) -> tuple[dict[str, str], dict[str, str]]:
    """The build's environment and CMake's options. The pinned tools fill the gaps in the system's."""
    tools = BUILD_TOOLS.prefix / "bin"
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    environment["PATH"] = os.pathsep.join([os.environ.get("PATH", os.defpath), str(tools)])
    options = {"GZ_UNITREE_GZ": gz, "CMAKE_PREFIX_PATH": str(GAZEBO.prefix)}
    if not shutil.which("c++"):
        environment |= {"CC": str(tools / "cc"), "CXX": str(tools / "c++")}
    return environment, options


def _cmake(stage: str, arguments: list[str], environment: dict[str, str], advice: str) -> None:
    """Both outputs are kept: CMake names a library that pkg-config lacks only among its progress lines."""
    with ProcessTree() as tree, (tree.scratch / "log").open("w+b") as log:
        tree.start(["cmake", *arguments], env=environment | {"TMPDIR": str(tree.scratch)}, log=log)
        while (status := tree.wait(1)) is None:
            pass
        if status:
            log.seek(0)
            lines = log.read().decode(errors="replace").strip().splitlines()
            said = "\n".join([line for line in lines if not _GOOD_NEWS.match(line)][-40:])
            raise RunError(f"{stage.lower()} the plugins failed:\n{said}\n{advice}")
