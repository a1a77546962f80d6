"""Finds Gazebo and our plugins for it."""

import contextlib
import hashlib
import os
import re
import runpy
import shutil
import subprocess
from functools import cache
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.conda import cache_folder
from gz_unitree.engines.gazebo.pinned import GAZEBO, pinned_gz

BRIDGE = "libgz-unitree.so"
RECORDER = "libgz-video-recorder.so"
PLUGIN_PATH = "GZ_UNITREE_PLUGIN_PATH"
OLDEST_MAJOR = 8

_PACKAGE = Path(__file__).parents[2]
ROBOT_DATA = _PACKAGE / "model" / "robots"
_GET_GAZEBO = "Run `gz-unitree install-gazebo`, which needs no root"


def find_gz() -> str:
    """The one on the PATH if the user has plugins for it, else the pinned one if it is installed."""
    if not pinned_gz().is_file():
        return own_gz()
    with contextlib.suppress(RunError):
        own = own_gz()
        if os.environ.get(PLUGIN_PATH) or is_built(own):
            return own
    return str(pinned_gz())


def own_gz() -> str:
    """The Gazebo on the PATH. Raises RunError if there is none that we can use."""
    if not (gz := shutil.which("gz")):
        raise RunError(f"Gazebo's command `gz` is not on the PATH. {_GET_GAZEBO}")
    _version_of(gz := str(Path(gz).absolute()))
    return gz


def is_pinned(gz: str) -> bool:
    return Path(gz).resolve() == pinned_gz().resolve()


def gazebo_version(gz: str | None = None) -> str:
    """That of the gz-sim which `gz sim` starts, such as 8.14.0."""
    return _version_of(gz or find_gz())


@cache
def _version_of(gz: str) -> str:
    try:
        answer = subprocess.run([gz, "sim", "--versions"], capture_output=True, timeout=30, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{gz} does not run: {error}") from error
    newest = re.match(r"\s*(\d+)\.\S+", answer.stdout.decode(errors="replace"))
    if not newest:
        raise RunError(f"{gz} has no command `sim`. {_GET_GAZEBO}")
    if int(newest[1]) < OLDEST_MAJOR:
        raise RunError(f"gz-sim {newest[0].strip()} is older than {OLDEST_MAJOR}. {_GET_GAZEBO}")
    return newest[0].strip()


def plugin_sources() -> Path:
    """Inside the package once it is installed, else in the checkout."""
    for folder in (_PACKAGE / "_plugins", _PACKAGE.parents[1] / "plugins"):
        if (folder / "CMakeLists.txt").is_file():
            return folder
    raise RunError(f"this installation lacks the plugins' sources. Name built plugins in {PLUGIN_PATH}")


def build_folder(gz: str | None = None) -> Path:
    """Where `build-plugins` installs. Other sources or another Gazebo get another folder."""
    gz = gz or find_gz()
    gazebo = GAZEBO.prefix.name if is_pinned(gz) else f"gz-sim-{gazebo_version(gz)}"
    return cache_folder() / "plugins" / f"{gazebo}-{_sources_hash()}"


def is_built(gz: str) -> bool:
    return all(os.path.isfile(build_folder(gz) / file) for file in (BRIDGE, RECORDER))  # noqa: PTH113


@cache
def _sources_hash() -> str:
    sources = plugin_sources()
    robots = runpy.run_path(str(sources / "bridge" / "known_robots.py"))["table"](ROBOT_DATA)
    digest = hashlib.sha256(robots.encode())
    for path in sorted(sources.rglob("*")):
        if path.suffix in (".cc", ".hh", ".idl", ".qml", ".qrc") or path.name in (
            "CMakeLists.txt",
            "Gazebo.cmake",
        ):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def find_plugin(file: str) -> Path:
    """`file` is BRIDGE or RECORDER. Raises RunError, which says how to get it."""
    if named := os.environ.get(PLUGIN_PATH):
        folders = [Path(folder).absolute() for folder in named.split(os.pathsep) if folder]
        missing = f"{file} is in no folder of {PLUGIN_PATH} ({named}). Correct or unset that variable"
    else:
        folders = [build_folder(gz := find_gz())]
        command = "install-gazebo" if is_pinned(gz) else "build-plugins"
        missing = (
            f"the plugin {file} is not built for gz-sim {gazebo_version(gz)}. Run `gz-unitree {command}`"
        )
    for folder in folders:
        with contextlib.suppress(OSError):
            if (folder / file).is_file():
                return folder / file
    raise RunError(missing)
