"""Walks an H1-2 over DDS: `python -m gz_unitree.demo.controller lo`.

On the remote, start takes up the pose, and the robot balances once the gantry lets go. The left stick walks,
the right stick turns, B squats for as long as it is held, and select damps the motors and ends the program.
"""

import argparse
import struct
import time
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from .body import MOTORS, Array, Reading
from .messages import LowCmd, LowState, low_command
from .walker import PERIOD, Walker, Wish

FULL_FORWARD, FULL_SIDEWAYS, FULL_TURN = 0.6, 0.2, 0.6  # m/s, m/s and rad/s with a stick at its stop
DEAD_ZONE = 0.05
START, SELECT, B = 1 << 2, 1 << 3, 1 << 9
DAMPING = 2.0  # N m s/rad, all that the motors do before start and after select

CONFIG = """<CycloneDDS><Domain Id="any"><General>
<Interfaces><NetworkInterface name={interface}/></Interfaces>
</General></Domain></CycloneDDS>"""


class Connection:
    def __init__(self, domain: int, interface: str) -> None:
        self._domain = Domain(domain, CONFIG.format(interface=quoteattr(interface)))
        participant = DomainParticipant(domain)
        # By default a reader keeps only the newest sample, so the states in between are never decoded.
        self._states = DataReader(participant, Topic(participant, "rt/lowstate", LowState))
        self._commands = DataWriter(participant, Topic(participant, "rt/lowcmd", LowCmd))

    def newest_state(self) -> LowState | None:
        """None if none has come since the last call."""
        return next((sample for sample in self._states.take() if isinstance(sample, LowState)), None)

    def send(self, state: LowState, command: Array) -> None:
        self._commands.write(low_command(state.mode_machine, command.T.tolist()))


def read_sensors(state: LowState) -> Reading:
    motors: Any = state.motor_state[:MOTORS]
    q, dq, torque = np.array([(motor.q, motor.dq, motor.tau_est) for motor in motors]).T
    return Reading(q, dq, torque, tuple(state.imu_state.rpy), np.array(state.imu_state.gyroscope))


def read_remote(remote: bytes) -> tuple[int, Wish]:
    """The buttons' bits, and what the operator asks of the gait."""
    buttons, *axes = struct.unpack_from("<2xH2f8xf", remote)
    lx, rx, ly = (axis if abs(axis) > DEAD_ZONE else 0.0 for axis in axes)
    return buttons, Wish(ly * FULL_FORWARD, -lx * FULL_SIDEWAYS, -rx * FULL_TURN, squat=bool(buttons & B))


def control(connection: Connection) -> None:
    damped = np.zeros((5, MOTORS))
    damped[4] = DAMPING
    walker: Walker | None = None
    print("Waiting for the robot, and then for start", flush=True)
    deadline = time.monotonic()
    while True:
        # After a stall, go on from now: cycles run in a burst would all see the same state.
        deadline = max(deadline + PERIOD, time.monotonic())
        time.sleep(max(0.0, deadline - time.monotonic()))
        if (state := connection.newest_state()) is None:
            continue
        buttons, wish = read_remote(bytes(state.wireless_remote))
        if buttons & SELECT:
            print("select: damping the motors", flush=True)
            connection.send(state, damped)
            return
        reading = read_sensors(state)
        if walker is None and buttons & START:
            print("start: taking up the pose", flush=True)
            walker = Walker(reading)
        connection.send(state, walker.command(reading, wish) if walker else damped)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("interface", nargs="?", default="lo", help="the network interface (default: lo)")
    parser.add_argument("--domain", type=int, default=0, help="the DDS domain (default: 0)")
    arguments = parser.parse_args()
    control(Connection(arguments.domain, arguments.interface))


if __name__ == "__main__":
    main()
