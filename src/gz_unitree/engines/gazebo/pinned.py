"""The one Gazebo that `install-gazebo`, the image and the action all use, and the tools to build for it."""

from pathlib import Path

from gz_unitree.engines.gazebo.conda import Environment

_PINS = Path(__file__).with_name("pins")
# Alone in its folder, which can then join a user's PATH: the prefix's `bin` also has a Python and an ffmpeg.
_GZ = "launcher/gz"
# Gazebo's server embeds a Python, and `gz` is in Ruby. No part of another installation, such as ROS 2's or
# the harness's own, may be loaded into them.
_LAUNCH = """\
unset GEM_HOME GEM_PATH PYTHONHOME PYTHONPATH RUBYLIB RUBYOPT
unset GZ_CONFIG_PATH GZ_RENDERING_PLUGIN_PATH GZ_RENDERING_RESOURCE_PATH GZ_SIM_PHYSICS_ENGINE_PATH
unset LD_LIBRARY_PATH QML2_IMPORT_PATH QT_PLUGIN_PATH QT_QPA_PLATFORM_PLUGIN_PATH
export OGRE_RESOURCE_PATH="$prefix/lib/OGRE" OGRE2_RESOURCE_PATH="$prefix/lib/OGRE-Next"
export PATH="$prefix/bin:$PATH" PYTHONNOUSERSITE=1
exec ruby "$prefix/bin/gz" "$@"
"""

GAZEBO = Environment(_PINS / "gazebo.txt", ((_GZ, _LAUNCH),))
BUILD_TOOLS = Environment(_PINS / "build-tools.txt")


def pinned_gz() -> Path:
    """It exists once the pinned Gazebo is installed."""
    return GAZEBO.prefix / _GZ
