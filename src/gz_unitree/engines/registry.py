"""The table of engines. An engine's folder is imported only when it is asked for.

Its `__init__.py` has `ready_version()`, which raises RunError with the remedy if the engine cannot run here,
and `open_engine(world, variant, scratch)`.
"""

import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gz_unitree.core import names
from gz_unitree.core.errors import InputError, RunError

if TYPE_CHECKING:  # the command's help names the engines, and should not wait for NumPy
    from gz_unitree.engines.base import ResettableEngine
    from gz_unitree.model.world import World


class Row(NamedTuple):
    folder: str
    title: str  # with a place for the version
    variant: str = ""  # for a folder that has several
    by_name_only: bool = False  # newer than "all" and the default, which stored scenarios rely on

    @property
    def package(self) -> Any:
        return importlib.import_module(f"{__package__}.{self.folder}")


ENGINES = {
    "mujoco": Row("mujoco", "MuJoCo {}"),
    "gazebo-dart": Row("gazebo", "gz-sim {} with DART", "gz-physics-dartsim-plugin"),
    "gazebo-bullet": Row(
        "gazebo", "gz-sim {} with Bullet-Featherstone", "gz-physics-bullet-featherstone-plugin"
    ),
    "physx": Row("physx", "PhysX 5 from SAPIEN {}", by_name_only=True),
}
STANDARD = tuple(name for name, row in ENGINES.items() if not row.by_name_only)


def default_engines(trained_in: str | None) -> tuple[str, ...]:
    """For a scenario that names none. Those that are not installed are left out of its runs."""
    return tuple(name for name in ENGINES if name in STANDARD or name == trained_in)


def proper_name(name: str, source: str) -> str:
    try:
        return names.choose("engine", name, ENGINES)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None


def why_missing(name: str) -> str | None:
    """What keeps the engine from running here and how to get it; None if it can run."""
    try:
        engine_version(name)
    except RunError as error:
        return str(error)
    return None


def ready_engines(wanted: Iterable[str], source: str) -> tuple[str, ...]:
    """Their proper names. Raises InputError for one that is unknown or cannot run here."""
    try:
        chosen = [names.choose("engine", name, [*ENGINES, "all"]) for name in wanted]
    except ValueError as error:
        raise InputError(f"{source}: engines: {error}") from None
    if "all" in chosen:
        chosen = [*STANDARD, *(name for name in chosen if name != "all")]
    engines = tuple(dict.fromkeys(chosen))
    for engine in engines:
        if reason := why_missing(engine):
            raise InputError(f"the engine {engine} cannot run here: {reason}")
    return engines


def engine_version(name: str) -> str:
    return ENGINES[name].title.format(ENGINES[name].package.ready_version())


def open_engine(name: str, world: "World", scratch: Path) -> "ResettableEngine":
    """Load `world`. `scratch` is an existing folder that the caller removes."""
    engine: ResettableEngine = ENGINES[name].package.open_engine(world, ENGINES[name].variant, scratch)
    return engine
