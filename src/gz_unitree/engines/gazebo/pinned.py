"""The one Gazebo that `install-gazebo`, the image and the action all use, and the tools to build for it."""

import shlex
from collections.abc import Callable
from pathlib import Path

from gz_unitree.engines.gazebo.conda import Environment

GAZEBO = Environment(Path(__file__).with_name("pins") / "gazebo.txt")
BUILD_TOOLS = Environment(Path(__file__).with_name("pins") / "build-tools.txt")

# Alone in its folder, which can then join a PATH. The prefix's own `bin` also has a Python and an ffmpeg.
_LAUNCHER = "launcher/gz"
# With these, as ROS 2 or another Ruby sets them, parts of another installation would be loaded.
_FOREIGN = (
    "GEM_HOME GEM_PATH GZ_CONFIG_PATH GZ_RENDERING_PLUGIN_PATH GZ_RENDERING_RESOURCE_PATH "
    "GZ_SIM_PHYSICS_ENGINE_PATH LD_LIBRARY_PATH QML2_IMPORT_PATH QT_PLUGIN_PATH QT_QPA_PLATFORM_PLUGIN_PATH "
    "RUBYLIB RUBYOPT"
)


def pinned_gz() -> Path:
    """It exists once the pinned Gazebo is installed."""
    return GAZEBO.prefix / _LAUNCHER


def download_gazebo(progress: Callable[[int], None]) -> None:
    launcher = (
        f"#!/bin/sh\nprefix={shlex.quote(str(GAZEBO.prefix))}\nunset {_FOREIGN}\n"
        'export OGRE_RESOURCE_PATH="$prefix/lib/OGRE" OGRE2_RESOURCE_PATH="$prefix/lib/OGRE-Next"\n'
        'exec "$prefix/bin/ruby" "$prefix/bin/gz" "$@"\n'
    )
    GAZEBO.install(progress, {_LAUNCHER: launcher})
