"""What the supervisor hands to an episode's process, and what comes back."""

import json

from gz_unitree.episode.request import Request
from gz_unitree.records import Record
from gz_unitree.trajectory import Conduct, Ending
from gz_unitree.world.world import World

JOB_FILE = "job.json"


class Job(Record):
    request: Request
    world: World
    environment: dict[str, str]  # the user's
    interfaces: tuple[str, ...]
    log: str

    def to_json(self) -> str:
        # Not pydantic's own JSON, which refuses an argument or a variable that is not valid UTF-8.
        return json.dumps(self.model_dump(exclude_none=True))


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
