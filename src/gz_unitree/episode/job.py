"""What the supervisor hands to an episode's process, and what comes back."""

from typing import Self

from gz_unitree.core.records import ORIGIN, UNROTATED, Quaternion, Record, Vector
from gz_unitree.model.world import World
from gz_unitree.results.facts import Facts
from gz_unitree.results.report import Attempt
from gz_unitree.results.trajectory import Ending
from gz_unitree.scenario.model import Scenario

EPISODE_FOLDER = "episode"  # in the scratch folder of its process, and empty at its start


class Debugging(Record):
    """The descriptors are inherited by the episode's process."""

    input: int
    output: int
    socket: int  # one for TCP, of the machine's own network
    at: float | None = None  # simulated s at which a Python program stops

    @property
    def descriptors(self) -> tuple[int, ...]:
        return self.input, self.output, self.socket


class Request(Record):
    scenario: Scenario
    engine: str
    command: tuple[str, ...]
    folder: str  # where the command runs
    scenario_name: str = ""
    argument: str = ""  # the word of the command that a sweep varies
    realtime: bool = False
    environment: dict[str, str] | None = None  # the user's, where it is not this process's
    file_list: str | None = None  # an empty file, in which to list those that the program uses
    directed: bool = False  # the supervisor adds events as it goes
    forks: bool = False  # the program is a copy of one that has loaded, where it allows that
    debugging: Debugging | None = None
    allow_network: bool = False  # run unconfined if the system offers no way to confine

    def with_keys(self, **keys: object) -> Self:
        """With other values, which are not checked, for some keys of the scenario."""
        return self.model_copy(update={"scenario": self.scenario.model_copy(update=keys)})


class Job(Record):
    request: Request
    world: World
    environment: dict[str, str]  # the user's
    interfaces: tuple[str, ...]
    log: str
    stays: bool = False  # its process then waits for another job


class PauseState(Record):
    """What the supervisor of a directed episode is shown at each pause."""

    phases: tuple[tuple[float, str], ...]  # when each began, and its kind
    command: tuple[tuple[float, ...], ...]  # the last one
    position: Vector = ORIGIN
    orientation: Quaternion = UNROTATED
    mode_machine: int = 0  # as the program sends it
    single_keys: bool = False  # its terminal passes keys on without Enter
    has_window: bool = False  # it listens to keys through pygame or pynput
    from_callback: bool = False  # it commands from its state callback
    subscribed: bool = False


class Status(Record):
    """Sent as a line of JSON several times a second. The last one has an ending."""

    sim_seconds: float = 0.0
    isolation: str = ""
    wall_seconds: float = 0.0
    commands: int = 0
    command_rate: float | None = None
    bad_crc_commands: int = 0
    notes: tuple[str, ...] = ()
    facts: Facts = Facts()  # in the last one, and at a pause
    attempts: tuple[Attempt, ...] = ()
    event_times: tuple[float | None, ...] = ()
    pause: PauseState | None = None
    ending: Ending | None = None
