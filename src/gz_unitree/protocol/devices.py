"""The topics of the lidar and the hands. Each is opened only for a program that uses it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from gz_unitree.core.units import NEVER, SECOND
from gz_unitree.protocol.messages import Message
from gz_unitree.protocol.participant import Participant
from gz_unitree.simulation.core import Moment, Simulation


@dataclass(frozen=True)
class DeviceTopic:
    name: str
    message: Message
    handle: Callable[[Moment], None]  # fills the message, or obeys it
    period: float | None = None  # s between two messages. None for one that the program writes


@dataclass
class _Outlet:
    topic: DeviceTopic
    period: int  # ns
    writers: dict[Participant, int] = field(default_factory=dict)
    sent: int = -1  # the number of the period


class Devices:
    def __init__(self, topics: Iterable[DeviceTopic], step: float) -> None:
        self.topics, self._step = {topic.name: topic for topic in topics}, step
        self._outlets: dict[str, _Outlet] = {}
        self._inlets: dict[tuple[Participant, int], DeviceTopic] = {}

    def open(self, participant: Participant, name: str, *, program_writes: bool) -> None:
        topic = self.topics[name]
        if topic.period is None and program_writes:
            if not any(owner is participant and known is topic for (owner, _), known in self._inlets.items()):
                self._inlets[participant, participant.reader(name, topic.message.kind)] = topic
        elif topic.period and not program_writes:
            period = round(topic.period / self._step) * round(self._step * SECOND)
            writers = self._outlets.setdefault(name, _Outlet(topic, period)).writers
            if participant not in writers:
                writers[participant] = participant.writer(name, topic.message.kind)

    def read(self, participant: Participant, reader: int, simulation: Simulation) -> bool:
        """Returns whether the reader is one of these."""
        if topic := self._inlets.get((participant, reader)):
            for _ in participant.take(reader, topic.message):
                if not simulation.inputs.link_is_down:
                    topic.handle(simulation.moment)
        return bool(topic)

    def next_due(self, now: int) -> int:
        return min(((now // each.period + 1) * each.period for each in self._outlets.values()), default=NEVER)

    def publish(self, simulation: Simulation, now: int, after_each: Callable[[], object] | None) -> None:
        """What is due at `now`, in ns."""
        for _, outlet in sorted(self._outlets.items()):
            sent, outlet.sent = outlet.sent, now // outlet.period
            if sent != outlet.sent and not simulation.inputs.link_is_down:
                outlet.topic.handle(simulation.moment)
                for participant, writer in list(outlet.writers.items()):
                    participant.write(writer, outlet.topic.message)
                    if after_each:
                        after_each()
