"""What the program did, besides the commands that reached the motors. Times are simulated seconds."""

from typing import Literal, NamedTuple

from pydantic import ConfigDict

from gz_unitree.core.records import Record

COMMAND_TOPIC = "rt/lowcmd"
HAND_TOPICS = ("rt/dex3/", "rt/lf/dex3/", "rt/inspire")  # how their names begin
_BUILT_IN_CONTROL = ("rt/arm_sdk", "rt/user_lowcmd")  # commands that go through the robot's own controller


class Line(NamedTuple):
    """Of the program's output."""

    at: float  # 0 for all that came before time zero
    text: str
    exception: bool = False  # it is the `text` of one


class Raised(NamedTuple):
    """An exception that the program's runtime reported."""

    at: float
    thread: str  # empty if the report names none
    kind: str  # its class, such as KeyError
    text: str

    @property
    def is_timeout(self) -> bool:
        return "timeout" in self.kind.lower() or self.kind in ("BlockingIOError", "Again")


class Topic(NamedTuple):
    """A reader or a writer of the program's."""

    name: str
    type_name: str
    writes: bool
    match: Literal["served", "other type", "unknown"]

    @property
    def is_low_level(self) -> bool:
        return self.type_name.endswith(("::LowCmd_", "::LowState_"))


class RefusedCall(NamedTuple):
    service: str
    api: int
    times: int


class Damping(NamedTuple):
    """A time in which the firmware damped every joint, whatever the program sent."""

    at: float
    cause: str  # no_commands, or remote for L2+B
    until: float | None = None  # None: to the end


class Trip(NamedTuple):
    """From then on that motor is limp, or with an overdrawn battery every motor."""

    at: float
    cause: str  # overheated or overdrawn
    joint: str  # the hot one, or the one that drew most


class Release(NamedTuple):
    """Of the built-in controller."""

    at: float  # 0 for one before time zero
    by: str  # motion_switcher, robot_state or remote


class Silence(NamedTuple):
    """Of an odometry topic that the program read."""

    at: float  # when the first message was withheld
    topic: str


class Facts(Record):
    model_config = ConfigDict(extra="allow")  # earlier releases stored what is now a property

    printed: tuple[Line, ...] = ()  # for people and for `explain`. No verdict sees it
    exceptions: tuple[Raised, ...] = ()
    exit_status: int | None = None  # negative for a signal
    exited_at: float | None = None  # in good order, with no process left
    date: int | None = None  # on its clock when it started, in seconds since 1970
    start_up: float = 0.0  # how long its clock ran before time zero
    forked: bool = False  # from a program that had loaded already
    not_forked: str = ""  # why not, if that was tried
    stopped_early: bool = False  # as the robot had fallen
    awaits_keys: bool = False  # at the end
    sought_device: str = ""  # the last that it asked for in /dev/input
    driven_slots: tuple[int, ...] = ()  # with a stiffness or a torque, whether the robot has them or not
    switched_off_slots: tuple[int, ...] = ()  # those of the robot's that were driven in mode 0
    used_ab_mode: bool = False
    wrong_mode_machine: int | None = None
    topics: tuple[Topic, ...] = ()
    refused_calls: tuple[RefusedCall, ...] = ()
    idle_calls: tuple[str, ...] = ()  # those that were answered, and would have moved a real robot
    command_writers: int = 0
    published_states: tuple[str, ...] = ()  # the topics that only the robot should write
    read_files: tuple[str, ...] = ()  # its own, that it read or loaded and did not write
    starvation: float = 0.0  # in real time: the worst share of a second that it waited for a core
    dampings: tuple[Damping, ...] = ()
    trips: tuple[Trip, ...] = ()
    built_in_release: Release | None = None
    fought_built_in_at: float | None = None  # its first stiff command while that controller was on
    silent_odometry: tuple[Silence, ...] = ()

    @property
    def other_family(self) -> bool:
        return any(topic.is_low_level and topic.match == "other type" for topic in self.topics)

    @property
    def unserved(self) -> list[Topic]:
        return [t for t in self.topics if t.match == "unknown" or not (t.match == "served" or t.is_low_level)]

    @property
    def stray_topics(self) -> list[str]:
        """With the type of a command or a state, and a name that no robot has."""
        return sorted({topic.name for topic in self.unserved if topic.is_low_level} - {*_BUILT_IN_CONTROL})

    @property
    def missing_topics(self) -> list[str]:
        """Those that it reads and nobody writes."""
        return sorted({t.name for t in self.unserved} - {t.name for t in self.unserved if t.writes})

    @property
    def built_in_topics(self) -> set[str]:
        """Those on which it commands the robot's built-in controller."""
        return {topic.name for topic in self.topics if topic.writes and topic.name in _BUILT_IN_CONTROL}

    @property
    def missing_services(self) -> list[str]:
        """What it asked of the robot's built-in controller, in words."""
        refused = {f"the service {call.service}" for call in self.refused_calls}
        could_command = any(topic.writes and topic.name == COMMAND_TOPIC for topic in self.topics)
        return sorted(self.built_in_topics | refused.union(() if could_command else self.idle_calls))
