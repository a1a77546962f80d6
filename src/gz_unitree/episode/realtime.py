"""The episode paced by the wall clock, for a program that cannot be put on simulated time."""

import signal
import time
from collections import deque

from gz_unitree.episode.endings import broke
from gz_unitree.episode.session import DEFAULT_STATE_RATE, Session
from gz_unitree.policy import tasks
from gz_unitree.policy.conductor import SECOND

MOST_LAG = SECOND // 10
_STARVATION_PERIOD = SECOND // 4
_POLL = 0.002  # s
_GRACE = 1.0  # s between SIGTERM and SIGKILL


class RealTime:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._queued: deque[dict[int, float]] = deque(maxlen=SECOND // _STARVATION_PERIOD + 1)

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
            session.follow_domains()
            session.hear()
            session.log.read_on(0.0)
            session.check_still_coming(time.monotonic() - began)
        session.begin()
        zero, state_due = time.monotonic_ns(), 0
        while session.now < simulation.end:
            if session.now >= state_due:
                session.bridge.publish(simulation.moment)
                state_due = session.next_state_time()
            session.log.read_on(session.now / SECOND)
            session.check_program()
            session.do_chores()
            if session.now % _STARVATION_PERIOD == 0:
                self._measure_starvation()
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

    def _measure_starvation(self) -> None:
        session, queued = self._session, self._queued
        threads = ((pid, tid) for pid in session.program.processes() for tid in tasks.threads(pid))
        queued.append({tid: tasks.seconds_without_a_core(pid, tid) for pid, tid in threads})
        if len(queued) == queued.maxlen:
            waits = [seconds - queued[0].get(tid, seconds) for tid, seconds in queued[-1].items()]
            session.starvation = max([session.starvation, *waits])

    def end_program(self) -> None:
        self._session.program.signal(signal.SIGTERM)
        limit = time.monotonic() + _GRACE
        while self._session.program.processes() and time.monotonic() < limit:
            self._session.log.limit_size()
            time.sleep(_POLL)
