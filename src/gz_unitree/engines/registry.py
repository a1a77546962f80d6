"""The engines by name. Each is imported only when it is asked for."""

from pathlib import Path

from gz_unitree.engines.base import Engine
from gz_unitree.world.world import World

ENGINES = ("mujoco", "gazebo-dart", "gazebo-bullet")


def why_missing(name: str) -> str | None:
    """What keeps the engine from running here and how to get it; None if it can run."""
    if name == "mujoco":
        return None
    return "Gazebo support is not built yet"


def engine_version(name: str) -> str:
    from importlib.metadata import version

    return f"MuJoCo {version('mujoco')}"


def open_engine(name: str, world: World, scratch: Path) -> Engine:
    """Load `world`. `scratch` is an existing folder that the caller removes."""
    from gz_unitree.engines.mujoco.engine import MujocoEngine

    return MujocoEngine(world)
