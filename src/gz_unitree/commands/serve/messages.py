"""What passes between the viewer and the robot's process."""

from gz_unitree.core.records import Record
from gz_unitree.model.samples import Loads
from gz_unitree.model.world import World
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.remote import Remote


class Setup(Record):
    scenario: Scenario
    world: World
    engine: str


class Snapshot(Record):
    time: float
    sample: tuple[float, ...]
    remote: Remote
    loads: Loads
    commands: int  # so far
    lost_seconds: float  # so far, against the wall clock
    said: tuple[str, ...]  # since the last snapshot
    quit: bool
