"""What one episode is asked to do."""

from gz_unitree.records import Record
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
