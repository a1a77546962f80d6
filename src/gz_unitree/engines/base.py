"""The seam between the episode and a physics engine."""

from typing import Protocol, runtime_checkable

from gz_unitree.model.samples import Floats, Loads
from gz_unitree.model.world import World


class Engine(Protocol):
    """One loaded world. An engine that dies, hangs or diverges raises RunError."""

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        """Run `steps` steps under one command. Returns a new array with a sample for each."""

    def close(self) -> None: ...


class ResettableEngine(Engine, Protocol):
    """What `open_engine` gives."""

    def reset(self, world: World) -> None:
        """Go on as an engine that has just loaded `world` would, bit for bit, and in the same processes.

        The robot has the same joints and sensors as before. Anything else may differ.
        """


@runtime_checkable
class RemoteEngine(Engine, Protocol):
    """One in another process, which can work between the two halves of `advance`."""

    def ask(self, steps: int, command: Floats, loads: Loads) -> None: ...

    def answer(self, steps: int) -> Floats:
        """The samples for the oldest `ask` that has had no answer."""
