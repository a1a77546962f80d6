"""What the supervisor hands to an episode's process, and what comes back."""

from gz_unitree.core.records import Record
from gz_unitree.model.world import World
from gz_unitree.results.trajectory import Conduct, Ending
from gz_unitree.scenario.model import Scenario


class Request(Record):
    scenario: Scenario
    engine: str
    command: tuple[str, ...]
    folder: str  # where the command runs
    realtime: bool = False
    environment: dict[str, str] | None = None  # the user's, where it is not this process's
    list_files: bool = False  # find out which files the program reads
    allow_network: bool = False  # run unconfined if the system offers no way to confine


class Job(Record):
    request: Request
    world: World
    environment: dict[str, str]  # the user's
    interfaces: tuple[str, ...]
    log: str


class Status(Record):
    """Sent as a line of JSON several times a second. The last one has an ending."""

    sim_seconds: float = 0.0
    isolation: str = ""
    wall_seconds: float = 0.0
    commands: int = 0
    command_rate: float | None = None
    bad_crc_commands: int = 0
    notes: tuple[str, ...] = ()
    conduct: Conduct = Conduct()  # in the last one only
    ending: Ending | None = None
