"""The episode paced by the wall clock, for a program that cannot be put on simulated time."""

import signal
import time

from gz_unitree.episode.endings import broke
from gz_unitree.episode.session import DEFAULT_STATE_RATE, Session
from gz_unitree.policy.conductor import SECOND

MOST_LAG = SECOND // 10
_POLL = 0.002  # s
_GRACE = 1.0  # s between SIGTERM and SIGKILL


class RealTime:
    def __init__(self, session: Session) -> None:
        self._session = session

    def run(self) -> None:
        """Raises Stop if the episode ends badly."""
        session, simulation = self._session, self._session.simulation
        if session.scenario.state_rate == "on-wake":
            session.notes.append(
                f'"on-wake" needs simulated time, so {DEFAULT_STATE_RATE:g} states a second went out.'
            )
        began = time.monotonic()
        while not session.bridge.connected:
            time.sleep(_POLL)
            session.do_chores()
            session.hear()
            session.check_still_coming(time.monotonic() - began)
        session.begin()
        zero, state_due = time.monotonic_ns(), 0
        while session.now < simulation.end:
            if session.now >= state_due:
                session.bridge.publish(simulation.moment)
                state_due = session.next_state_time()
            session.check_program()
            session.do_chores()
            now = session.now + simulation.step_length
            lag = time.monotonic_ns() - zero - now
            if lag > MOST_LAG:
                raise broke(
                    "fell_behind",
                    f"The simulator fell {lag / SECOND:.2f} s behind the wall clock {session.when()}, "
                    "so the program ran too fast for it.\nFree some cores, or leave out --realtime.",
                )
            time.sleep(max(0, -lag) / SECOND)
            session.hear()
            simulation.advance_to(now)
            session.now = now
        session.conclude()

    def end_program(self) -> None:
        self._session.program.signal(signal.SIGTERM)
        limit = time.monotonic() + _GRACE
        while self._session.program.processes() and time.monotonic() < limit:
            self._session.log.limit_size()
            time.sleep(_POLL)
