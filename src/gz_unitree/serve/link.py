"""The viewer's end of the robot's process, and what passes between the two."""

import contextlib
import json
import socket
import threading
import time
from collections.abc import Callable, Iterator

from gz_unitree.engines.base import Loads
from gz_unitree.errors import RunError
from gz_unitree.policy.log import log_tail
from gz_unitree.processes import Keeper, describe_exit, our_module
from gz_unitree.protocol.remote import Remote
from gz_unitree.records import Record
from gz_unitree.scenario.model import Scenario
from gz_unitree.world.world import World

SETUP_FILE = "setup.json"
MOST_BYTES = 2**17
_PATIENCE = 90.0  # s: Gazebo starts again at each reset


class Setup(Record):
    scenario: Scenario
    world: World
    engine: str


class Snapshot(Record):
    time: float
    sample: tuple[float, ...]
    remote: Remote
    loads: Loads
    commands: int  # so far
    lost_seconds: float  # so far, against the wall clock
    said: tuple[str, ...]  # since the last snapshot
    quit: bool


@contextlib.contextmanager
def running_robot(setup: Setup, cancel: threading.Event) -> Iterator[Callable[[list[str]], Snapshot | None]]:
    """Yields a function that gives orders and returns the robot's answer, or None once cancelled."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with ours, theirs, Keeper() as keeper, (keeper.scratch / "robot.log").open("wb") as log:
        (keeper.scratch / SETUP_FILE).write_text(json.dumps(setup.model_dump(exclude_none=True)))
        command = our_module("gz_unitree.serve.robot", keeper.scratch, str(theirs.fileno()))
        keeper.start(command, log=log, pass_fds=[theirs.fileno()])
        theirs.close()
        ours.settimeout(0.1)

        def ask(orders: list[str]) -> Snapshot | None:
            deadline = time.monotonic() + _PATIENCE
            with contextlib.suppress(ConnectionError):
                ours.send(json.dumps(orders).encode())
            while not cancel.is_set():
                with contextlib.suppress(TimeoutError, ConnectionError):
                    if answer := ours.recv(MOST_BYTES):
                        return Snapshot.model_validate_json(answer)
                if (status := keeper.wait(0.01)) is not None:
                    tail = log_tail(keeper.scratch / "robot.log")
                    raise RunError(f"the simulator {describe_exit(status)}. {tail}".strip())
                if time.monotonic() > deadline:
                    raise RunError(f"the simulator hung: no answer for {_PATIENCE:g} s")
            return None

        yield ask
