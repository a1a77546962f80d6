"""What an episode's process keeps for its next episode: the engine, and the loaded program."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.base import ResettableEngine
from gz_unitree.engines.registry import open_engine
from gz_unitree.model.world import World
from gz_unitree.program import tasks
from gz_unitree.program.launch import Launch
from gz_unitree.program.template import Template

_MOST_TEMPLATES = 2  # a run that is made again, with a gamepad or another interface, needs the second


class Kept:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._engine: ResettableEngine | None = None
        self._made_for: object = None
        self._templates: list[Template] = []  # the last used last

    def engine(self, name: str, world: World) -> ResettableEngine:
        robot = world.robot
        made_for = name, robot.name, [joint.name for joint in robot.joints], robot.foot_sensors and robot.feet
        if self._engine and made_for == self._made_for:
            with contextlib.suppress(RunError):  # a new one shows whether the fault is this world's
                self._engine.reset(world)
                return self._engine
        self._made_for = made_for
        return self.new_engine(name, world)

    def new_engine(self, name: str, world: World) -> ResettableEngine:
        if self._engine:
            self._engine.close()
            self._engine = None
        self._engine = open_engine(name, world, self._scratch)
        return self._engine

    def template(self, launch: Launch, patience: float, still_working: Callable[[], object]) -> Template:
        """Raises NotForkable."""
        found = next((each for each in self._templates if each.launch == launch), None)
        if found:
            self._templates.remove(found)
        if found and not found.is_current:
            found.close()
            found = None
        if len(self._templates) == _MOST_TEMPLATES:
            self._templates.pop(0).close()
        self._templates.append(found or Template(launch, patience, still_working))
        return self._templates[-1]

    def end_program(self) -> None:
        """Every process of it but the templates."""
        tasks.end_children(but=(template.pid for template in self._templates))


def network_is_as_new() -> bool:
    """A closed connection keeps its port for a minute, and the next program might want that."""
    tables = (tasks.read(f"/proc/{os.getpid()}/net/{name}") for name in ("tcp", "tcp6"))
    return all(len(table.splitlines()) <= 1 for table in tables)
