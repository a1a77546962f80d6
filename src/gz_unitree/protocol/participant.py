"""The robot's presence in one DDS domain, on the loopback interface only."""

import ctypes
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from gz_unitree.protocol import cyclone
from gz_unitree.protocol.cyclone import checked
from gz_unitree.protocol.messages import Message, MessageType

# On the loopback, Cyclone DDS 0.10.2 looks for peers only at the ports that a participant index gives,
# and 11 only by multicast. A Verbosity, or a second category, would abort Ubuntu 24.04's 0.10.4.
_CONFIGURATION = b"""<CycloneDDS><Domain Id="any">
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1" multicast="true"/></Interfaces>
    <AllowMulticast>spdp</AllowMulticast>
    <FragmentSize>4000B</FragmentSize>
  </General>
  <Discovery>
    <ParticipantIndex>auto</ParticipantIndex>
    <MaxAutoParticipantIndex>20</MaxAutoParticipantIndex>
    <Peers><Peer address="127.0.0.1"/></Peers>
    <SPDPInterval>1s</SPDPInterval>
    <LeaseDuration>3600s</LeaseDuration>
  </Discovery>
  <Internal>
    <MultipleReceiveThreads>false</MultipleReceiveThreads>
    <WriterLingerDuration>0s</WriterLingerDuration>
  </Internal>
  <Tracing><Category>error</Category><OutputFile>stderr</OutputFile></Tracing>
</Domain></CycloneDDS>"""
READER_DEPTH = 256
_RTPS = b"RTPS\x02\x01\x01\x10"  # version 2.1, and Cyclone's number as a vendor
# From the writer of publications, which every participant has, to a reader that none has. It offers nothing.
_IDLE_HEARTBEAT = struct.pack("<BBH4s4siIiIi", 7, 3, 28, b"\xff\xff\xff\x07", b"\0\0\3\xc2", 0, 1, 0, 0, 0)


_FIRST_PORT, _PORTS_OF_A_DOMAIN, _FIRST_UNICAST, _LAST_UNICAST = 7400, 250, 10, 50  # RTPS's port mapping


def domains_of(ports: set[int]) -> set[int]:
    """Those that a process with these UDP ports has joined. A participant takes its ports in pairs."""
    places = (divmod(port - _FIRST_PORT, _PORTS_OF_A_DOMAIN) for port in ports if port + 1 in ports)
    return {
        domain
        for domain, offset in places
        if domain >= 0 and (offset == 0 or offset in range(_FIRST_UNICAST, _LAST_UNICAST, 2))
    }


@dataclass(frozen=True)
class Endpoint:
    """A reader or a writer of the program's."""

    writes: bool
    topic: str
    type_name: str


class Participant:
    def __init__(self, domain: int) -> None:
        self._dds = dds = cyclone.library()
        self._domain = checked(dds.dds_create_domain(domain, _CONFIGURATION), f"open domain {domain}")
        self._handle = checked(dds.dds_create_participant(domain, None, None), f"join domain {domain}")
        key = ctypes.create_string_buffer(16)
        dds.dds_get_guid(self._handle, key)
        self._key, self._peers = key.raw, set[bytes]()
        self._waitset = checked(dds.dds_create_waitset(self._handle), "make a waitset")
        self._ready = (ctypes.c_size_t * 64)()
        self._info = cyclone.SampleInfo()
        self._info_address = ctypes.addressof(self._info)
        self._target = (ctypes.c_void_p * 1)()
        self.peer_reader = self._watched_reader(cyclone.PARTICIPANTS, None)
        self.endpoint_readers = {
            self._watched_reader(cyclone.PUBLICATIONS, None): True,
            self._watched_reader(cyclone.SUBSCRIPTIONS, None): False,
        }

    def writer(self, topic: str, kind: MessageType) -> int:
        """Reliable, so that it matches every reader."""
        made = self._dds.dds_create_writer(self._handle, self._topic(topic, kind), None, None)
        return checked(made, f"publish {topic}")

    def reader(self, topic: str, kind: MessageType) -> int:
        """Best effort, so that it matches every writer but our own."""
        quality = self._dds.dds_create_qos()
        self._dds.dds_qset_history(quality, cyclone.KEEP_LAST, READER_DEPTH)
        self._dds.dds_qset_ignorelocal(quality, cyclone.IGNORE_OWN_PARTICIPANT)
        try:
            return self._watched_reader(self._topic(topic, kind), quality)
        finally:
            self._dds.dds_delete_qos(quality)

    def ready(self) -> list[int]:
        """The readers that hold something."""
        count = self._dds.dds_waitset_wait(self._waitset, self._ready, len(self._ready), 0)
        return sorted(self._ready[:count]) if count > 0 else []

    def write(self, writer: int, message: Message) -> None:
        # It fails only when a reliable reader has stopped reading, and a real robot would go on too.
        self._dds.dds_write(writer, message.address)

    def take(self, reader: int, message: Message) -> Iterator[int]:
        """Fills `message` with each sample in turn and yields its writer. A flood cannot keep it going."""
        for _ in range(READER_DEPTH):
            self._target[0] = message.address
            if self._dds.dds_take(reader, self._target, self._info_address, 1, 1) <= 0:
                return
            if self._info.valid_data:
                yield self._info.publication_handle

    def new_peers(self) -> int:
        keys = {ctypes.string_at(sample, 16) for sample in self._loans(self.peer_reader)} - {self._key}
        self._peers |= keys
        return len(keys)

    def signs_of_life(self) -> list[bytes]:
        """An RTPS packet in the name of each peer, which renews its lease and has no other effect."""
        return [_RTPS + key[:12] + _IDLE_HEARTBEAT for key in self._peers]

    def new_endpoints(self, reader: int) -> list[Endpoint]:
        return [
            Endpoint(
                self.endpoint_readers[reader],
                found.topic_name.decode(errors="replace"),
                found.type_name.decode(errors="replace"),
            )
            for found in map(cyclone.DiscoveredEndpoint.from_address, self._loans(reader))
            if bytes(found.participant_key) != self._key
        ]

    def close(self) -> None:
        self._dds.dds_delete(self._domain)

    def _loans(self, reader: int) -> Iterator[int]:
        loan = (ctypes.c_void_p * 1)()
        while self._dds.dds_take(reader, loan, self._info_address, 1, 1) > 0:
            if self._info.valid_data and (sample := loan[0]):
                yield sample
            self._dds.dds_return_loan(reader, loan, 1)
            loan[0] = None

    def _topic(self, name: str, kind: MessageType) -> int:
        described = ctypes.byref(cyclone.descriptor(kind))
        made = self._dds.dds_create_topic(self._handle, described, name.encode(), None, None)
        return checked(made, f"make the topic {name}")

    def _watched_reader(self, topic: int, quality: int | None) -> int:
        reader = checked(self._dds.dds_create_reader(self._handle, topic, quality, None), "subscribe")
        holds_samples = self._dds.dds_create_readcondition(reader, cyclone.ANY_SAMPLE)
        checked(self._dds.dds_waitset_attach(self._waitset, holds_samples, reader), "watch a reader")
        return reader
