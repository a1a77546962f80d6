"""The robot as a DDS program sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from gz_unitree.core.prose import listed
from gz_unitree.core.units import SECOND
from gz_unitree.model.world import World
from gz_unitree.protocol.commands import CommandDecoder
from gz_unitree.protocol.messages import Message
from gz_unitree.protocol.participant import Endpoint, Participant
from gz_unitree.protocol.services import Service, service_named_by
from gz_unitree.protocol.states import LOW_STATE_TOPIC, SLOW_PERIOD, StateEncoder, StateTopic
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Simulation

DOMAINS = (0, 1)
DEFAULT_STATE_RATE = 500.0
COMMAND_TOPIC = "rt/lowcmd"
_MOST_SERVICES = 50
_MOST_NAMED = 8
_BUILT_IN_CONTROL = ("rt/arm_sdk", "rt/user_lowcmd")  # commands that go through the robot's own controller


@dataclass
class Received:
    """What came in since the last time."""

    commands: int = 0  # refused ones too
    new_peers: bool = False
    new_endpoints: bool = False
    answered: bool = False  # a service wrote to the program


@dataclass
class _Domain:
    participant: Participant
    command_reader: int
    writers: dict[str, int]
    services: dict[int, Service] = field(default_factory=dict)  # by reader
    echoes: dict[int, StateTopic] = field(default_factory=dict)  # by reader: those that it could write too
    subscribed: set[str] = field(default_factory=set)
    has_peer: bool = False


class Bridge:
    def __init__(self, scenario: Scenario, world: World) -> None:
        robot, step = world.robot, world.step
        self.decoder = CommandDecoder(robot, refuse_bad_crc=scenario.refuse_bad_crc)
        self.state_due = 0  # ns since time zero
        self._state_period = round(
            SECOND / (DEFAULT_STATE_RATE if scenario.state_rate == "on-wake" else scenario.state_rate)
        )
        self.connected = False  # the program has subscribed to a state or sent a command
        self.other_family = False  # the program uses one of our topics with another type
        self.second_writers: set[str] = set()  # the topics of ours that the program publishes too
        self.domains: list[int] = []
        self._robot = robot
        self._topics = StateEncoder(robot, step, noise=scenario.conditions.noise, seed=scenario.seed).topics
        self._types = {topic.name: topic.message.kind.dds_name for topic in self._topics}
        self._types[COMMAND_TOPIC] = self.decoder.message.kind.dds_name
        self._slow_steps = round(SLOW_PERIOD / step)
        self._slow_round = -1
        self._wanted: list[tuple[StateTopic, Participant, int]] = []
        self._unserved: set[Endpoint] = set()
        self._command_writers: set[int] = set()
        self._domains: list[_Domain] = []
        for number in DOMAINS:
            self.join(number)

    @property
    def missing_services(self) -> tuple[str, ...]:
        """What the program has asked of the robot's built-in controller."""
        called = {f"the service {service.name}" for service in self._services() if service.refused}
        written = {end.topic for end in self._unserved if end.writes and end.topic in _BUILT_IN_CONTROL}
        return tuple(sorted(called | written))[:_MOST_NAMED]

    @property
    def stray_topics(self) -> tuple[str, ...]:
        low = {end.topic for end in self._unserved if end.type_name.endswith(("::LowCmd_", "::LowState_"))}
        return tuple(sorted(low.difference(_BUILT_IN_CONTROL)))[:_MOST_NAMED]

    @property
    def missing_topics(self) -> tuple[str, ...]:
        """Those that the program reads and nobody writes."""
        written = {end.topic for end in self._unserved if end.writes}
        return tuple(sorted({end.topic for end in self._unserved} - written))[:_MOST_NAMED]

    @property
    def has_subscriber(self) -> bool:
        return bool(self._wanted)

    @property
    def expects_program(self) -> bool:
        """False once it has asked for something that it will not get."""
        return not (self.other_family or self.missing_services or self.missing_topics)

    def join(self, number: int) -> None:
        if number not in self.domains:
            participant, kind = Participant(number), self.decoder.message.kind
            writers = {each.name: participant.writer(each.name, each.message.kind) for each in self._topics}
            self._domains.append(_Domain(participant, participant.reader(COMMAND_TOPIC, kind), writers))
            self.domains.append(number)

    def listen(self, simulation: Simulation) -> Received | None:
        """Pass on commands, answer services and notice newcomers. None if nothing came. It never waits."""
        received = None
        for domain in self._domains:
            for reader in domain.participant.ready():
                received = received or Received()
                self._read(domain, reader, received, simulation)
        return received

    def has_command(self) -> bool:
        return any(domain.command_reader in domain.participant.ready() for domain in self._domains)

    def publish(self, simulation: Simulation, after_each: Callable[[], object] | None = None) -> None:
        """Send the states that someone has subscribed to."""
        moment, due = simulation.moment, (simulation.now // self._state_period + 1) * self._state_period
        self.state_due = -(-due // simulation.step_length) * simulation.step_length
        slow_round = moment.step // self._slow_steps
        slow_due, self._slow_round = slow_round != self._slow_round, slow_round
        for topic, participant, writer in self._wanted:
            if slow_due or not topic.slow:
                topic.fill(moment)
                participant.write(writer, topic.message)
                if after_each:
                    after_each()

    def leave_empty_domains(self) -> None:
        """Each domain's threads cost time at every step."""
        for domain in self._domains:
            if not domain.has_peer:
                domain.participant.close()
        self._domains = [domain for domain in self._domains if domain.has_peer]

    def offer(self) -> str:
        """What a program has to match, in a sentence."""
        return (
            f"The {self._robot.title} was on DDS domains {listed(map(str, self.domains))}, with the "
            f"unitree_{self._robot.family} message family: {LOW_STATE_TOPIC} "
            f"({self._types[LOW_STATE_TOPIC]}) and {COMMAND_TOPIC} ({self._types[COMMAND_TOPIC]})."
        )

    def notes(self) -> list[str]:
        notes = self.decoder.notes()
        if self.other_family:
            notes.append(
                f"The program uses the wrong message family: the {self._robot.title} speaks "
                f"unitree_{self._robot.family}."
            )
        if self.second_writers:
            notes.append(
                f"The program also publishes {listed(sorted(self.second_writers))}, as only the robot "
                "should, so it reads its own states among the robot's."
            )
        if len(self._command_writers) > 1:
            notes.append(
                f"A second writer on {COMMAND_TOPIC}: {len(self._command_writers)} writers sent commands, "
                "and the robot followed whichever came last."
            )
        if self._unserved:
            topics = ", ".join(sorted({end.topic for end in self._unserved})[:_MOST_NAMED])
            notes.append(f"The program uses topics that are not simulated: {topics}.")
        for service in self._services():
            if service.refused:
                apis = ", ".join(map(str, sorted(service.refused)[:_MOST_NAMED]))
                notes.append(
                    f"Calls to the service {service.name} (API {apis}) are not simulated and got an error."
                )
        return notes

    def close(self) -> None:
        while self._domains:
            self._domains.pop().participant.close()

    def _services(self) -> list[Service]:
        return [service for domain in self._domains for service in domain.services.values()]

    def _read(self, domain: _Domain, reader: int, received: Received, simulation: Simulation) -> None:
        participant = domain.participant
        if reader == domain.command_reader:
            for writer in participant.take(reader, self.decoder.message):
                self.connected = True
                self._command_writers.add(writer)
                received.commands += 1
                if (command := self.decoder.decode()) is not None:
                    simulation.accept(command)
        elif reader in domain.services:
            domain.services[reader].answer()
            received.answered = True
        elif topic := domain.echoes.get(reader):
            if list(participant.take(reader, Message(topic.message.kind))):
                self.second_writers.add(topic.name)
        elif reader == participant.peer_reader:
            if participant.new_peers():
                domain.has_peer = received.new_peers = True
        else:
            for endpoint in participant.new_endpoints(reader):
                received.new_endpoints = True
                self._meet(domain, endpoint)

    def _meet(self, domain: _Domain, endpoint: Endpoint) -> None:
        topic = endpoint.topic
        if name := service_named_by(topic):
            known = [service.name for service in domain.services.values()]
            if endpoint.writes and name not in known and len(known) < _MOST_SERVICES:
                service = Service(domain.participant, name)
                domain.services[service.reader] = service
        elif topic not in self._types:
            if topic.startswith("rt/") and not topic.startswith(
                ("rt/api/", "rt/rosout", "rt/parameter_events")
            ):
                self._unserved.add(endpoint)
        elif endpoint.type_name != self._types[topic]:
            self.other_family = True
        elif endpoint.writes and topic != COMMAND_TOPIC:
            # A library that also serves a simulator may make such a writer, and never use it.
            state = next(each for each in self._topics if each.name == topic)
            if state not in domain.echoes.values():
                domain.echoes[domain.participant.reader(topic, state.message.kind)] = state
        elif not endpoint.writes and topic != COMMAND_TOPIC:
            self.connected = True
            domain.subscribed.add(topic)
            self._wanted = [
                (state, each.participant, each.writers[state.name])
                for state in self._topics
                for each in self._domains
                if state.name in each.subscribed
            ]
