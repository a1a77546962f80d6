"""The process that is the robot: physics and DDS on the wall clock. Arguments: SCRATCH CHANNEL_FD.

It is apart from the viewer so that drawing never holds up a state. It answers each list of orders
with a snapshot, both in JSON.
"""

import contextlib
import gc
import json
import select
import socket
import sys
import tempfile
import time
from pathlib import Path

from gz_unitree.engines.base import Floats, Loads
from gz_unitree.engines.registry import open_engine
from gz_unitree.episode.recording import Recording
from gz_unitree.episode.session import DEFAULT_STATE_RATE
from gz_unitree.episode.simulation import Simulation
from gz_unitree.errors import GzUnitreeError, RunError
from gz_unitree.policy.conductor import SECOND
from gz_unitree.protocol.bridge import COMMAND_TOPIC, DOMAINS, Bridge
from gz_unitree.protocol.commands import InvalidCommandError
from gz_unitree.protocol.remote import Remote
from gz_unitree.protocol.states import LOW_STATE_TOPIC
from gz_unitree.scenario.timeline import Phase
from gz_unitree.serve.link import MOST_BYTES, SETUP_FILE, Setup, Snapshot
from gz_unitree.serve.orders import Operator

_MOST_LAG = SECOND // 20  # past this, time is let go rather than caught up in one leap


class _NoRecording(Recording):
    def add_command(self, step: int, time: float, command: Floats) -> None:
        pass


class _ByHand(Simulation):
    """A person stands in for the scenario's events."""

    def operate(self, remote: Remote, loads: Loads) -> None:
        self._phases.clear()
        self._recording.samples.clear()
        self._phase, self.moment.remote = Phase(0, remote, loads), remote


class _Robot:
    def __init__(self, setup: Setup, scratch: Path, channel: socket.socket) -> None:
        self._setup, self._scratch, self._channel = setup, scratch, channel
        scenario, world = setup.scenario, setup.world
        self._bridge = Bridge(
            world.robot,
            world.step,
            noise=scenario.conditions.noise,
            seed=scenario.seed,
            refuse_bad_crc=scenario.refuse_bad_crc,
        )
        rate = scenario.state_rate if isinstance(scenario.state_rate, float) else DEFAULT_STATE_RATE
        self._state_period = round(SECOND / rate)
        self._to_say = [
            f"The {world.robot.title} serves {LOW_STATE_TOPIC} and {COMMAND_TOPIC} on DDS "
            f"domains {' and '.join(map(str, DOMAINS))}, with the unitree_{world.robot.family} messages."
        ]
        self._said: set[str] = set()
        self._lost = 0

    def live(self) -> None:
        """From the gantry until a reset, or until the physics breaks."""
        setup = self._setup
        with (
            tempfile.TemporaryDirectory(dir=self._scratch) as scratch,
            contextlib.closing(open_engine(setup.engine, setup.world, Path(scratch))) as engine,
        ):
            simulation = _ByHand(setup.scenario, setup.world, engine, _NoRecording(self._scratch))
            try:
                self._run(simulation, Operator())
            except RunError as error:
                self._to_say.append(f"The robot is reset, because {error}.")

    def _run(self, simulation: _ByHand, operator: Operator) -> None:
        zero, now, state_due = time.monotonic_ns(), 0, 0
        while operator.wants != "reset":
            wait = zero + now + simulation.step_length - time.monotonic_ns()
            if select.select([self._channel], [], [], max(0, wait) / SECOND)[0]:
                self._answer(simulation, operator, now / SECOND)
            self._hear(simulation, now)
            lost = max(0, time.monotonic_ns() - zero - now - _MOST_LAG)
            zero, self._lost = zero + lost, self._lost + lost
            now = (time.monotonic_ns() - zero) // simulation.step_length * simulation.step_length
            simulation.operate(operator.remote(now / SECOND), operator.loads(now / SECOND))
            simulation.advance_to(now)
            if now >= state_due:
                self._bridge.publish(simulation.moment)
                state_due = (now // self._state_period + 1) * self._state_period

    def _hear(self, simulation: _ByHand, now: int) -> None:
        try:
            heard = self._bridge.listen()
        except InvalidCommandError as error:
            self._say_once(f"A bad command was ignored: {error}.")
            return
        for command in heard.commands if heard else ():
            if command is not None:
                simulation.accept(command, now)

    def _answer(self, simulation: _ByHand, operator: Operator, now: float) -> None:
        for order in json.loads(self._channel.recv(MOST_BYTES)):
            try:
                operator.obey(order, now)
            except ValueError as error:
                self._to_say.append(f"Ignored: {error}")
        if self._bridge.connected:
            self._say_once("A program has connected.")
        if self._bridge.decoder.bad_crc:
            self._say_once("Commands with a bad CRC have come in.")
        for note in self._bridge.notes():
            self._say_once(note)
        snapshot = Snapshot(
            time=now,
            sample=tuple(simulation.moment.sample.tolist()),
            remote=operator.remote(now),
            loads=operator.loads(now),
            commands=self._bridge.decoder.received,
            lost_seconds=self._lost / SECOND,
            said=tuple(self._to_say),
            quit=operator.wants == "quit",
        )
        self._to_say.clear()
        self._channel.send(snapshot.model_dump_json().encode())

    def _say_once(self, text: str) -> None:
        # A note that counts something, or quotes a value, is not news each time the number changes.
        if (gist := "".join(filter(str.isalpha, text))) not in self._said:
            self._said.add(gist)
            self._to_say.append(text)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    try:
        robot = _Robot(
            Setup.model_validate(json.loads((folder / SETUP_FILE).read_text())),
            folder,
            socket.socket(fileno=int(sys.argv[2])),
        )
        gc.freeze()  # a full collection of all that is imported would hold up the states
        while True:
            robot.live()
    except GzUnitreeError as fault:
        sys.exit(str(fault))
