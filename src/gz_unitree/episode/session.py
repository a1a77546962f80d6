"""What an episode does whether simulated time or the wall clock paces it. Times are ns since time zero."""

import os
import time
from collections.abc import Callable

from gz_unitree.core.prose import quoted
from gz_unitree.core.units import SECOND
from gz_unitree.episode.endings import Stop, broke, failed
from gz_unitree.episode.job import Status
from gz_unitree.program import tasks
from gz_unitree.program.process import Program
from gz_unitree.protocol.bridge import COMMAND_TOPIC, Bridge, Received
from gz_unitree.protocol.commands import InvalidCommandError
from gz_unitree.protocol.participant import READER_DEPTH, domains_of
from gz_unitree.results.trajectory import Conduct
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.recording import Recording
from gz_unitree.system.confine import ADDRESS_VARIABLE, MOVED_DOMAINS
from gz_unitree.system.processes import describe_exit

_REPORT_PERIOD = 0.05  # wall-clock s
_LAST_WORDS = 0.5  # simulated s before a crash
_NOT_STARTED = {126: "a command could not be executed", 127: "a command or a library was not found"}


class Session:
    def __init__(
        self,
        scenario: Scenario,
        bridge: Bridge,
        simulation: Simulation,
        recording: Recording,
        program: Program,
        tell: Callable[[Status], None],
    ) -> None:
        self.scenario, self.bridge, self.simulation, self.recording = scenario, bridge, simulation, recording
        self.program, self.log = program, program.log
        self.notes: list[str] = []
        self.last_command_at = 0
        self.program_gone = False  # it exited in good order, and left no process
        self.flooded = False
        self.starvation = 0.0
        self._tell = tell
        self._exited_at: float | None = None
        self._first_command_at: int | None = None
        self._started: float | None = None  # wall clock at time zero
        self._report_due = 0.0

    def begin(self) -> None:
        """Time zero."""
        self.bridge.leave_empty_domains()
        self._started = time.perf_counter()

    @property
    def now(self) -> int:
        return self.simulation.now

    def receive(self) -> Received | None:
        try:
            received = self.bridge.listen(self.simulation)
        except InvalidCommandError as error:
            raise failed(
                "invalid_command", f"The program sent a bad command {self.when()}: {error}."
            ) from None
        if received and received.commands:
            self.flooded |= received.commands >= READER_DEPTH
            self.last_command_at = self.now
            if self._first_command_at is None:
                self._first_command_at = self.now
            if self.bridge.decoder.in_ab_mode and not self.simulation.inputs.loads.gantry:
                raise broke(
                    "not_simulated",
                    f"The program drove the free-standing robot in AB mode {self.when()}, which is not "
                    "simulated.\nUse PR mode (mode_pr = 0), or keep the robot on the gantry.",
                )
        return received

    def check_program(self) -> None:
        """Raises Stop if it has crashed."""
        status = self.program.status()
        if status is None:
            return
        if status not in self.scenario.exit_codes:
            self.log.read_on(self.now / SECOND)
            raise failed("crashed", self._crash(status))
        if self._exited_at is None and not self.program.processes():
            self._exited_at = self.now / SECOND

    def _crash(self, status: int) -> str:
        ended, lines = f"The program {describe_exit(status)} {self.when()}", self.log.lines
        if status in _NOT_STARTED and lines:
            return f"{ended}, as {_NOT_STARTED[status]}: {quoted(lines[-1].text)}; check its name and PATH."
        recent = [line for line in lines if line.at >= self.now / SECOND - _LAST_WORDS]
        if raised := [line for line in recent[-10:] if line.exception]:
            return f"{ended}, on {quoted(raised[-1].text)}."
        said = f", after printing {quoted(recent[-1].text)}" if recent else ""
        # The SDK's examples end with 255. A shell gives 128 plus a signal's number.
        hint = f"\nIf {status} means success here, add it to exit_codes in the scenario."
        return f"{ended}{said}.{hint * (2 < status < 126 or status > 192)}"

    def follow_domains(self) -> None:
        """Before time zero: meet the program on whichever DDS domain it has chosen."""
        if self._started is not None:
            return
        for domain in {
            found for pid in self.program.processes() for found in domains_of(tasks.udp_ports(pid))
        }:
            if ADDRESS_VARIABLE not in os.environ:
                self.bridge.join(domain)
            elif domain not in MOVED_DOMAINS:
                raise broke(
                    "not_simulated",
                    f"The program joined DDS domain {domain}, and without a network namespace only domains "
                    "0 and 1 can be served: set its domain, or ROS_DOMAIN_ID, to one of those.",
                )

    def save_and_report(self) -> None:
        """Cheap to call often."""
        if (wall := time.monotonic()) < self._report_due:
            return
        self._report_due = wall + _REPORT_PERIOD
        self.log.limit_size()
        self.recording.flush()
        self._tell(self.status())
        self.program_gone = self.program.status() is not None and not self.program.processes()

    def never_connected(self, why: str) -> Stop:
        return failed("never_connected", f"The program never connected: {why}.\n{self.bridge.offer()}")

    def check_still_coming(self, waited: float) -> None:
        """Before time zero: raises Stop if the program will not connect."""
        self.check_program()
        if self.program_gone:
            raise self.never_connected(f"it {describe_exit(self.program.status() or 0)}")
        if waited > self.scenario.connect_timeout:
            raise self.never_connected(
                f"no subscription and no command within {self.scenario.connect_timeout:g} s (connect_timeout)"
            )

    def check_not_stopped(self) -> None:
        for pid in self.program.processes():
            if tasks.state(pid, pid) in ("T", "t"):
                raise failed(
                    "hung", f"The program ({tasks.name(pid)}) was stopped by a signal {self.when()}."
                )

    def conclude(self) -> None:
        """At the scenario's end: raises Stop if the program had already stopped doing its job."""
        self.check_program()
        self.check_not_stopped()
        decoder = self.bridge.decoder
        if self._first_command_at is None:
            message = f"The program read the state but sent no command on {COMMAND_TOPIC}."
            raise failed("no_commands", f"{message}\n{self.bridge.offer()}")
        if decoder.bad_crc == decoder.received and self.scenario.refuse_bad_crc:
            raise failed(
                "no_commands",
                "Every command had a bad CRC and was refused (refuse_bad_crc): set crc last, before sending.",
            )

    def when(self) -> str:
        return "before it connected" if self._started is None else f"at {self.now / SECOND:.2f} s"

    def status(self) -> Status:
        decoder, span = self.bridge.decoder, self.last_command_at - (self._first_command_at or 0)
        notes = [*self.notes, *self.bridge.notes()]
        if self.flooded:
            notes.append(
                f"The program floods {COMMAND_TOPIC}: {READER_DEPTH} or more at once. Some were lost."
            )
        if self.log.was_cut:
            notes.append("The program floods its output. The middle of policy.log was cut.")
        return Status(
            sim_seconds=self.now / SECOND,
            wall_seconds=0.0 if self._started is None else time.perf_counter() - self._started,
            commands=decoder.received,
            command_rate=(decoder.received - 1) * SECOND / span if span else None,
            bad_crc_commands=decoder.bad_crc,
            notes=tuple(notes),
        )

    def last_status(self, read_files: tuple[str, ...]) -> Status:
        self.log.read_on(self.now / SECOND)
        conduct = Conduct(
            printed=self.log.lines,
            exited_at=self._exited_at,
            awaits_keys=self.program.awaits_keys(),
            driven_slots=self.bridge.decoder.driven_slots,
            switched_off_slots=self.bridge.decoder.switched_off_slots,
            other_family=self.bridge.other_family,
            stray_topics=self.bridge.stray_topics,
            missing_services=self.bridge.missing_services,
            missing_topics=self.bridge.missing_topics,
            second_state_writer=bool(self.bridge.second_writers),
            read_files=read_files,
            starvation=self.starvation,
        )
        return self.status().model_copy(update={"conduct": conduct})
