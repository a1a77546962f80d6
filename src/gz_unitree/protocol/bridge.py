"""The robot as a DDS program sees it."""

import contextlib
import itertools
import os
import socket
from collections.abc import Callable
from dataclasses import dataclass, field

from gz_unitree.core.prose import listed
from gz_unitree.core.units import SECOND
from gz_unitree.model.world import World
from gz_unitree.protocol.commands import CommandDecoder
from gz_unitree.protocol.devices import Devices
from gz_unitree.protocol.hands import hand_devices
from gz_unitree.protocol.lidar import lidar_devices
from gz_unitree.protocol.messages import Message
from gz_unitree.protocol.participant import Endpoint, Participant
from gz_unitree.protocol.services import BuiltIn, Service, service_named_by
from gz_unitree.protocol.states import LOW_STATE_TOPIC, SLOW_PERIOD, StateEncoder, StateTopic
from gz_unitree.results.facts import COMMAND_TOPIC, Facts, RefusedCall, Silence, Topic
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Simulation
from gz_unitree.system.confine import ADDRESS_VARIABLE

DOMAINS = (0, 1)
DEFAULT_STATE_RATE = 500.0
_MOST_SERVICES = 50
_MOST_KEPT = 200  # topics, and kinds of refused calls
_NOT_THE_ROBOTS = ("rt/api/", "rt/rosout", "rt/parameter_events")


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
        self.domains: list[int] = []
        self._robot = robot
        self._topics = StateEncoder(robot, step, noise=scenario.conditions.noise, seed=scenario.seed).topics
        self._types = {topic.name: topic.message.kind.dds_name for topic in self._topics}
        self.devices = Devices([*lidar_devices(scenario, world), *hand_devices(world)], step)
        self._types |= {name: topic.message.kind.dds_name for name, topic in self.devices.topics.items()}
        self._built_in = BuiltIn()
        self._types[COMMAND_TOPIC] = self.decoder.message.kind.dds_name
        self._slow_steps = round(SLOW_PERIOD / step)
        self._slow_round = -1
        self._wanted: list[tuple[StateTopic, Participant, int]] = []
        self._used_topics: set[Topic] = set()
        self._published_states: set[str] = set()
        self._silenced: dict[str, float] = {}  # when each topic was first withheld
        self._command_writers: set[int] = set()
        self._domains: list[_Domain] = []
        for number in DOMAINS:
            self.join(number)

    def facts(self) -> Facts:
        decoder = self.decoder
        services = [service for domain in self._domains for service in domain.services.values()]
        return Facts(
            driven_slots=decoder.driven_slots,
            switched_off_slots=decoder.switched_off_slots,
            used_ab_mode=decoder.used_ab_mode,
            wrong_mode_machine=decoder.wrong_mode_machine,
            topics=tuple(sorted(self._used_topics)),
            refused_calls=tuple(
                RefusedCall(service.name, *calls) for service in services for calls in service.refused.items()
            )[:_MOST_KEPT],
            idle_calls=tuple(sorted(self._built_in.idle_calls)),
            command_writers=len(self._command_writers),
            published_states=tuple(sorted(self._published_states)),
            silent_odometry=tuple(Silence(at, topic) for topic, at in self._silenced.items()),
        )

    @property
    def has_subscriber(self) -> bool:
        return bool(self._wanted)

    @property
    def expects_program(self) -> bool:
        """False once it has asked for something that it will not get."""
        facts = self.facts()
        return not (
            facts.other_family or facts.refused_calls or facts.built_in_topics or facts.missing_topics
        )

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
        due = (simulation.now // self._state_period + 1) * self._state_period
        self.state_due = -(-due // simulation.step_length) * simulation.step_length
        if not simulation.loses_state:
            self._publish_states(simulation, after_each)
        self.devices.publish(simulation, simulation.now, after_each)

    def _publish_states(self, simulation: Simulation, after_each: Callable[[], object] | None) -> None:
        moment = simulation.moment
        slow_round = moment.step // self._slow_steps
        slow_due, self._slow_round = slow_round != self._slow_round, slow_round
        for topic, participant, writer in self._wanted:
            if simulation.firmware and topic.is_odometry and not simulation.firmware.has_odometry:
                self._silenced.setdefault(topic.name, simulation.now / SECOND)
            elif slow_due or not topic.slow:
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

    def vouch_for_program(self, our_ports: set[int]) -> None:
        """A process that gdb has stopped is silent, and DDS would forget its readers and writers."""
        packets = [packet for domain in self._domains for packet in domain.participant.signs_of_life()]
        address = os.environ.get(ADDRESS_VARIABLE, "127.0.0.1")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender, contextlib.suppress(OSError):
            for packet, port in itertools.product(packets, our_ports):
                sender.sendto(packet, (address, port))

    def offer(self) -> str:
        """What a program has to match, in a sentence."""
        return (
            f"The {self._robot.title} was on DDS domains {listed(map(str, self.domains))}, with the "
            f"unitree_{self._robot.family} message family: {LOW_STATE_TOPIC} "
            f"({self._types[LOW_STATE_TOPIC]}) and {COMMAND_TOPIC} ({self._types[COMMAND_TOPIC]})."
        )

    def close(self) -> None:
        while self._domains:
            self._domains.pop().participant.close()

    def _read(self, domain: _Domain, reader: int, received: Received, simulation: Simulation) -> None:
        participant = domain.participant
        if reader == domain.command_reader:
            for writer in participant.take(reader, self.decoder.message):
                self.connected = True
                self._command_writers.add(writer)
                received.commands += 1
                if (command := self.decoder.decode()) is not None:
                    simulation.accept(command, in_ab=self.decoder.in_ab_mode)
        elif reader in domain.services:
            domain.services[reader].answer(simulation)
            received.answered = True
        elif topic := domain.echoes.get(reader):
            if list(participant.take(reader, Message(topic.message.kind))):
                self._published_states.add(topic.name)
        elif reader == participant.peer_reader:
            if participant.new_peers():
                domain.has_peer = received.new_peers = True
        elif not self.devices.read(participant, reader, simulation):
            for endpoint in participant.new_endpoints(reader):
                received.new_endpoints = True
                self._meet(domain, endpoint)

    def _meet(self, domain: _Domain, endpoint: Endpoint) -> None:
        topic = endpoint.topic
        if name := service_named_by(topic):
            known = [service.name for service in domain.services.values()]
            if endpoint.writes and name not in known and len(known) < _MOST_SERVICES:
                service = Service(domain.participant, name, self._built_in)
                domain.services[service.reader] = service
        if not topic.startswith("rt/") or topic.startswith(_NOT_THE_ROBOTS):
            return
        ours, theirs = self._types.get(topic), endpoint.type_name
        use = Topic(
            topic,
            theirs,
            endpoint.writes,
            "served" if ours == theirs else "other type" if ours else "unknown",
        )
        if ours or len(self._used_topics) < _MOST_KEPT:
            self._used_topics.add(use)
        if use.match != "served" or topic == COMMAND_TOPIC:
            return
        if topic in self.devices.topics:
            self.devices.open(domain.participant, topic, program_writes=endpoint.writes)
        elif endpoint.writes:
            # A library that also serves a simulator may make such a writer, and never use it.
            state = next(each for each in self._topics if each.name == topic)
            if state not in domain.echoes.values():
                domain.echoes[domain.participant.reader(topic, state.message.kind)] = state
        else:
            self.connected = True
            domain.subscribed.add(topic)
            self._wanted = [
                (state, each.participant, each.writers[state.name])
                for state in self._topics
                for each in self._domains
                if state.name in each.subscribed
            ]
