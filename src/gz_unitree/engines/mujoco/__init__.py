"""The embedded engine."""

import functools
from importlib.metadata import version
from pathlib import Path

from gz_unitree.engines.base import ResettableEngine
from gz_unitree.model.world import World


@functools.cache
def ready_version() -> str:
    return version("mujoco")


def open_engine(world: World, variant: str, scratch: Path) -> ResettableEngine:
    from gz_unitree.engines.mujoco.engine import MujocoEngine

    return MujocoEngine(world)
