"""The episode in lockstep: simulated time moves only while every thread of the program waits.

At each instant the physics catches up, the state goes out, and the threads that are due wake one by one.
After each of these the program runs until it is at rest again.
"""

import math
import time
from collections import defaultdict, deque

from gz_unitree.core.units import NEVER, SECOND
from gz_unitree.episode import off_clock
from gz_unitree.episode.debugger import Debugger
from gz_unitree.episode.endings import Stop, failed
from gz_unitree.episode.policy_threads import PolicyThreads
from gz_unitree.episode.polling import Polling
from gz_unitree.episode.session import Session
from gz_unitree.program import tasks
from gz_unitree.program.conductor import WAIT_SPIN, WAIT_TIMED, Conductor
from gz_unitree.program.watch import Watch
from gz_unitree.results.facts import COMMAND_TOPIC

# DDS discovery runs on real timers, so time stands still for it. Counted in pauses between which all is at
# rest, it gets as far on a starved machine as on an idle one.
_DISCOVERY_PAUSE = 0.01  # wall-clock s
_PAUSES_FOR_A_PEER, _PAUSES_FOR_AN_ENDPOINT = 25, 3

_LONGEST_STATE_GAP = SECOND // 10  # on-wake
_INSPECTION_PERIOD = SECOND // 2
_HOPELESS_PATIENCE = 10 * SECOND
_IDLE_HORIZON = 600 * SECOND  # a program that has waited so long to connect is only waiting
_IDLE_PATIENCE = 10.0  # wall-clock s
_DEADLOCK_SILENCE, _DEADLOCK_HORIZON = SECOND // 2, 60 * SECOND
_CALLBACK = 0  # in place of a thread's number


class Lockstep:
    def __init__(self, session: Session, conductor: Conductor, debugger: Debugger | None = None) -> None:
        self._session, self._debugger = session, debugger
        self._conductor = conductor
        self._watch = Watch(session.program.processes)
        # A debugger has real timers and a client outside the run, and neither steers the program.
        watched = list if debugger else session.program.processes
        self._feeds = off_clock.FeedCheck(conductor, watched, self._come_to_rest)
        self._polling = Polling(conductor)
        compute_time = session.scenario.conditions.compute_time
        self._policy_threads = PolicyThreads(conductor, compute_time) if compute_time else None
        self._on_wake = session.scenario.state_rate == "on-wake"
        self._recent_work = defaultdict[int, deque[int]](lambda: deque(maxlen=4))  # ns, by thread
        self._zero: int | None = None  # on the conductor's clock
        self._began = self._last_busy = time.monotonic()
        self._hung_at = self._limit(session.scenario.connect_timeout)

    def run(self) -> None:
        """Raises Stop if the episode ends badly."""
        session, conductor, simulation = self._session, self._conductor, self._session.simulation
        self._await_connection()
        self._zero = zero = conductor.now
        session.begin()
        if self._debugger:
            self._debugger.begin(zero)
        self._watch.find_threads()  # those of the domain that we have left are gone
        conductor.take_receipts()  # what came before time zero came at no time
        session.notes += off_clock.fast_dds_notes(session.program.processes())
        state_due = inspection_due = 0
        published_step = -1
        while session.now < simulation.end:
            self._hung_at = self._limit(session.scenario.hang_timeout)
            waking = self._on_wake and conductor.next_deadline() <= conductor.now
            if (waking or session.now >= state_due) and simulation.moment.step > published_step:
                published_step = simulation.moment.step
                session.bridge.publish(simulation, self._let_callbacks_run)
                state_due = session.bridge.state_due
            session.bridge.devices.publish(simulation, session.now, self._let_callbacks_run)
            if session.operate_devices():
                self._come_to_rest()
            self._wake_due_threads()
            self._feeds.count_deliveries()
            self._observe()
            session.save_and_report()
            if session.now >= inspection_due:
                inspection_due += _INSPECTION_PERIOD
                session.notes += self._polling.take_notes(session.now)
                off_clock.check_sleeps(() if self._debugger else self._watch.threads)
                self._feeds.inspect()

            deadline = conductor.next_deadline()
            if self._on_wake and (deadline != NEVER or session.program_gone):
                state_due = published_step * simulation.step_length + _LONGEST_STATE_GAP
                state_due = min(state_due, session.last_state_before_loss())  # it will be the newest
            next_wake = min(deadline - zero, simulation.end, session.next_instant())
            now = min(next_wake, state_due)
            on_timers = session.bridge.decoder.received and not session.commands_from_callback
            simulation.advance_to(now, quiet_until=next_wake if on_timers else now)
            self._check_nothing_moved()
            conductor.move_to(zero + now)
        self._conclude()

    def close(self) -> None:
        self._watch.close()

    def let_run(self) -> None:
        """After the episode, so that the program can end."""
        if self._watch.settle() and not self._conductor.wake_next()[0]:
            self._skip_to_next_deadline()

    def _limit(self, seconds: float) -> float:
        return math.inf if self._debugger else time.monotonic() + seconds

    def _await_connection(self) -> None:
        session, conductor = self._session, self._conductor
        hopeless_since = None
        while True:
            session.timing = {"date": conductor.date, "start_up": conductor.now / SECOND}
            self._come_to_rest()
            self._wake_due_threads()
            if session.bridge.connected:
                return
            # It may wait for its hands or its lidar before it asks for a state.
            session.bridge.devices.publish(session.simulation, conductor.now, self._come_to_rest)
            if session.bridge.connected:
                continue
            session.observe()
            if session.operate_devices():
                continue
            session.save_and_report()
            if not session.bridge.expects_program:
                hopeless_since = conductor.now if hopeless_since is None else hopeless_since
                if conductor.next_deadline() - hopeless_since > _HOPELESS_PATIENCE:
                    session.check_program()
                    raise session.never_connected("it asks for nothing that this robot offers")
            try:
                session.check_still_coming(0 if self._debugger else time.monotonic() - self._began)
                if (
                    not self._debugger
                    and conductor.next_deadline() > _IDLE_HORIZON
                    and (
                        time.monotonic() - self._last_busy > _IDLE_PATIENCE
                        or (conductor.next_deadline() == NEVER and session.program.awaits_keys())
                    )
                ):
                    raise session.never_connected("it only waits")
            except Stop:
                off_clock.check_preloaded(self._watch.threads, stuck=True)
                raise
            self._skip_to_next_deadline()

    def _skip_to_next_deadline(self) -> None:
        # A very distant deadline is a way to wait for ever.
        if (deadline := self._conductor.next_deadline()) - self._conductor.now <= _IDLE_HORIZON:
            self._conductor.move_to(max(deadline, self._conductor.now))
        else:
            time.sleep(_DISCOVERY_PAUSE)

    def _let_callbacks_run(self) -> None:
        used = self._watch.program_cpu
        self._watch.expect_work(min(self._recent_work[_CALLBACK], default=0))
        commanded = self._come_to_rest()
        self._session.commands_from_callback |= commanded
        if self._policy_threads and commanded:
            self._policy_threads.see_command(_CALLBACK, self._session.bridge.decoder.last.tobytes())
        self._record_cycle(_CALLBACK, used)

    def _wake_due_threads(self) -> None:
        while True:
            thread, kind = self._conductor.wake_next()
            if not thread:
                return
            self._polling.count(thread)
            used = self._watch.program_cpu
            self._watch.expect_work(min(self._recent_work[thread], default=0))
            commanded = self._come_to_rest()
            if self._policy_threads and self._zero is not None:
                self._policy_threads.see_wake(thread)
                if commanded:
                    self._policy_threads.see_command(thread, self._session.bridge.decoder.last.tobytes())
            if kind == WAIT_TIMED or (kind == WAIT_SPIN and commanded):
                self._record_cycle(thread, used)
            if time.monotonic() > self._hung_at:
                raise self._hang()

    def _record_cycle(self, thread: int, used_before: int) -> None:
        if self._zero is not None:
            used = max(0, self._watch.program_cpu - used_before)
            self._recent_work[thread].append(used)
            self._session.recording.compute.append((self._session.now / SECOND, thread, used / SECOND))

    def _come_to_rest(self) -> bool:
        """Returns whether the program sent a command on the way."""
        session, watch = self._session, self._watch
        commanded, pauses = False, 0
        while True:
            is_at_rest = watch.settle()
            if self._debugger and self._debugger.holds(session.program, session.now, is_at_rest=is_at_rest):
                session.save_and_report()
            elif not is_at_rest:
                if watch.was_busy:
                    self._excuse_starvation()
                session.program.keyboard.drain()
                session.save_and_report()
            elif session.program.keyboard.drain():
                session.save_and_report()
            else:
                received = session.receive()
                if watch.has_new_dds_threads() or (received and received.new_peers):
                    pauses = _PAUSES_FOR_A_PEER
                    off_clock.check_preloaded(watch.threads)
                    session.follow_domains()
                elif received and received.new_endpoints:
                    pauses = max(pauses, _PAUSES_FOR_AN_ENDPOINT)
                commanded = commanded or bool(received and received.commands)
                if self._debugger and received and received.commands:
                    self._debugger.see_command()
                if pauses:
                    pauses -= 1
                    time.sleep(_DISCOVERY_PAUSE)
                elif self._conductor.next_deadline() < 0:  # a new writer, which has been found by now
                    self._conductor.wake_next()
                elif not (received and received.answered):
                    return commanded
            if time.monotonic() > self._hung_at:
                raise self._hang()

    def _excuse_starvation(self) -> None:
        """Time that other processes take from the program counts towards no limit."""
        self._watch.find_threads()
        now = time.monotonic()
        lost = min(self._watch.starvation(), now - self._last_busy)
        self._hung_at += lost
        self._began += lost
        self._last_busy = now

    def _observe(self) -> None:
        try:
            self._session.observe()
        except Stop:
            # Its patience ran on our clock, and the answer's way on the real one.
            if self._feeds.feeds and any(each.is_timeout for each in self._session.log.exceptions.found[-1:]):
                source = min(feed.source for feed in self._feeds.feeds.values())
                raise off_clock.off_clock(f"it timed out waiting for {source}") from None
            raise

    def _check_nothing_moved(self) -> None:
        # The notice that a writer has left comes the same way as a command, and on Cyclone's real timers.
        if self._session.bridge.has_command() and self._come_to_rest():
            self._feeds.count_deliveries()
            self._feeds.inspect()
            if sources := [feed.source for feed in self._feeds.feeds.values()]:
                raise off_clock.off_clock(f"it is fed by {min(sources)}")
            raise off_clock.off_clock(
                f"it sent a command {self._session.when()} while all its threads were waiting. "
                "Something else woke it: a real timer, a GPU, a device or a process outside the run"
            )

    def _hang(self) -> Stop:
        session = self._session
        session.check_program()
        session.check_not_stopped()
        session.receive()
        if self._zero is None and not session.bridge.connected:
            session.check_still_coming(time.monotonic() - self._began)
        off_clock.check_preloaded(self._watch.threads)
        busy = {
            tasks.name(pid, tid) for pid, tid in self._watch.threads if tasks.state(pid, tid) in ("R", "D")
        }
        doing = (
            f"flooded {COMMAND_TOPIC}"
            if session.flooded
            else "flooded its output"
            if session.log.was_cut
            else "ran"
        )
        limit = "connect_timeout" if self._zero is None else "hang_timeout"
        return failed(
            "hung",
            f"The program hung at {session.now / SECOND:.2f} s: {', '.join(sorted(busy)) or 'it'} {doing} "
            f"for {getattr(session.scenario, limit):g} s of real time ({limit}) without waiting.\n"
            "A loop that neither sleeps nor reads a clock holds simulated time still. "
            "If that is by design, use --realtime.",
        )

    def _conclude(self) -> None:
        session, conductor = self._session, self._conductor
        if session.commands_from_callback and self._on_wake:
            session.notes.append(
                "The program sends commands from its state callback, "
                'so state_rate = "on-wake" changes its pace. '
                "A ROS 2 timer counts too: it then runs before the callback, on the last cycle's state."
            )
        if conductor.saw_socket_timeouts():
            session.notes.append(
                "The program sets a socket timeout (SO_RCVTIMEO), which stays on the real clock. If it paces "
                "itself by that, use --realtime."
            )
        stalled = session.now - session.last_command_at > _DEADLOCK_SILENCE
        session.notes += self._feeds.conclude(stalled=stalled)
        session.notes += self._debugger.notes() if self._debugger else []
        if stalled and session.program.processes():
            off_clock.check_sleeps(() if self._debugger else self._watch.threads, stuck=True)
            if (
                session.bridge.decoder.received
                and not session.program.awaits_keys()
                and conductor.next_deadline() - conductor.now > _DEADLOCK_HORIZON
            ):
                raise failed(
                    "hung",
                    f"The program hung after its command at {session.last_command_at / SECOND:.2f} s: it is "
                    "deadlocked, or waits for something that never comes.",
                )
        session.conclude()
