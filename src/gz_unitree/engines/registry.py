"""The engines by name. Each is imported only when it is asked for."""

from pathlib import Path

from gz_unitree.engines.base import Engine
from gz_unitree.errors import RunError
from gz_unitree.world.world import World

ENGINES = ("mujoco", "gazebo-dart", "gazebo-bullet")


def why_missing(name: str) -> str | None:
    """What keeps the engine from running here and how to get it; None if it can run."""
    if name == "mujoco":
        return None
    from gz_unitree.engines.gazebo.installation import BRIDGE, find_plugin, gazebo_version

    try:
        gazebo_version()
        find_plugin(BRIDGE)
    except RunError as error:
        return str(error)
    return None


def engine_version(name: str) -> str:
    if name == "mujoco":
        from importlib.metadata import version

        return f"MuJoCo {version('mujoco')}"
    from gz_unitree.engines.gazebo.installation import gazebo_version

    return f"gz-sim {gazebo_version()} with {'DART' if name == 'gazebo-dart' else 'Bullet-Featherstone'}"


def open_engine(name: str, world: World, scratch: Path) -> Engine:
    """Load `world`. `scratch` is an existing folder that the caller removes."""
    if name == "mujoco":
        from gz_unitree.engines.mujoco.engine import MujocoEngine

        return MujocoEngine(world)
    from gz_unitree.engines.gazebo.engine import GazeboEngine
    from gz_unitree.engines.gazebo.sdf import BULLET, DART

    return GazeboEngine(world, {"gazebo-dart": DART, "gazebo-bullet": BULLET}[name], scratch)
