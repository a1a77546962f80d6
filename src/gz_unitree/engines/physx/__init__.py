"""PhysX on the CPU, in this process, through SAPIEN's binding."""

from importlib import metadata
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.base import ResettableEngine
from gz_unitree.model.world import World


def ready_version() -> str:
    try:
        return metadata.version("sapien")
    except metadata.PackageNotFoundError:
        raise RunError("SAPIEN is not installed. Install gz-unitree with its extra [physx]") from None


def open_engine(world: World, variant: str, scratch: Path) -> ResettableEngine:
    from gz_unitree.engines.physx.engine import PhysxEngine

    return PhysxEngine(world)
