"""Gazebo, in a process of its own, through the plugins in plugins/."""

from pathlib import Path

from gz_unitree.engines.base import ResettableEngine
from gz_unitree.engines.gazebo.engine import GazeboEngine
from gz_unitree.engines.gazebo.installation import BRIDGE, find_plugin, gazebo_version
from gz_unitree.model.world import World


def ready_version() -> str:
    version = gazebo_version()
    find_plugin(BRIDGE)
    return version


def open_engine(world: World, variant: str, scratch: Path) -> ResettableEngine:
    return GazeboEngine(world, variant, scratch)
