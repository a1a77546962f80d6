"""What an episode does whether simulated time or the wall clock paces it. Times are ns since time zero."""

import time
from collections.abc import Callable

from gz_unitree.engines.base import COMMAND_FIELDS
from gz_unitree.episode.endings import Stop, broke, failed
from gz_unitree.episode.job import Status
from gz_unitree.episode.recording import Recording
from gz_unitree.episode.simulation import Simulation
from gz_unitree.policy import tasks
from gz_unitree.policy.conductor import SECOND
from gz_unitree.policy.log import ProgramLog
from gz_unitree.policy.program import Program
from gz_unitree.processes import describe_exit
from gz_unitree.protocol.bridge import COMMAND_TOPIC, Bridge, Heard
from gz_unitree.protocol.commands import InvalidCommandError
from gz_unitree.protocol.participant import READER_DEPTH
from gz_unitree.scenario.model import Scenario

DEFAULT_STATE_RATE = 500.0
_CHORES_PERIOD = 0.05  # wall-clock s
_LONG_SILENCE = SECOND
_STREAM = 10  # commands: a program that has sent so many is expected to go on
_KP = COMMAND_FIELDS.index("kp")


class Session:
    def __init__(
        self,
        scenario: Scenario,
        bridge: Bridge,
        simulation: Simulation,
        recording: Recording,
        log: ProgramLog,
        program: Program,
        tell: Callable[[Status], None],
    ) -> None:
        self.scenario = scenario
        self.bridge = bridge
        self.simulation = simulation
        self.recording = recording
        self.log = log
        self.program = program
        self.notes: list[str] = []
        self.now = 0
        self.last_command_at = 0
        self.program_gone = False  # it exited in good order, and left no process
        self.flooded = False
        self._tell = tell
        self._first_command_at: int | None = None
        self._started: float | None = None  # wall clock at time zero
        self._chores_due = 0.0
        rate = scenario.state_rate if isinstance(scenario.state_rate, float) else DEFAULT_STATE_RATE
        self._state_period = round(SECOND / rate)

    def begin(self) -> None:
        """Time zero."""
        self.bridge.leave_empty_domains()
        self._started = time.perf_counter()

    def next_state_time(self) -> int:
        """The first step, after now, at which a state is due."""
        due = (self.now // self._state_period + 1) * self._state_period
        return -(-due // self.simulation.step_length) * self.simulation.step_length

    def hear(self) -> Heard | None:
        try:
            heard = self.bridge.listen()
        except InvalidCommandError as error:
            raise failed(
                "invalid_command", f"The program sent a bad command {self.when()}: {error}."
            ) from None
        if heard and heard.commands:
            self.flooded |= len(heard.commands) >= READER_DEPTH
            self.last_command_at = self.now
            if self._first_command_at is None:
                self._first_command_at = self.now
            for command in heard.commands:
                if command is not None:
                    self.simulation.accept(command, self.now)
            if self.bridge.decoder.in_ab_mode and not self.simulation.on_gantry:
                raise broke(
                    "not_simulated",
                    f"The program drove the free-standing robot in AB mode {self.when()}, which is not "
                    "simulated.\nUse PR mode (mode_pr = 0), or keep the robot on the gantry.",
                )
        return heard

    def check_program(self) -> None:
        """Raises Stop if it has crashed."""
        status = self.program.status()
        if status is not None and status not in self.scenario.exit_codes:
            hint = (
                f"\nIf {status} means success here, add it to exit_codes in the scenario."
                if status > 2
                else ""
            )
            raise failed(
                "crashed",
                "\n".join(
                    [f"The program {describe_exit(status)} {self.when()}.{hint}", *self.bridge.mismatches]
                ),
            )

    def do_chores(self) -> None:
        """Cheap to call often."""
        if (wall := time.monotonic()) < self._chores_due:
            return
        self._chores_due = wall + _CHORES_PERIOD
        self.log.limit_size()
        self.recording.flush()
        self._tell(self.status())
        self.program_gone = self.program.status() is not None and not self.program.processes()

    def never_connected(self, why: str) -> Stop:
        return failed(
            "never_connected",
            "\n".join([f"The program never connected: {why}.", *self.bridge.mismatches, self.bridge.offer()]),
        )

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
        exited = self.program.status() is not None and not self.program.processes()
        last = f"{self.last_command_at / SECOND:.2f} s"
        if self._first_command_at is None:
            message = f"The program read the state but sent no command on {COMMAND_TOPIC}."
            if self.scenario.checks.upright or self.bridge.mismatches:
                raise failed(
                    "no_commands",
                    "\n".join([" ".join([message, *self.bridge.mismatches]), self.bridge.offer()]),
                )
            self.notes.append(message)
        elif self.bridge.decoder.bad_crc == self.bridge.decoder.received and self.scenario.refuse_bad_crc:
            raise failed("no_commands", "Every command had a bad CRC and was refused (refuse_bad_crc).")
        elif exited:
            self.notes.append(
                f"The program exited before the end. Its last command, at {last}, stayed in force."
            )
        elif self.now - self.last_command_at > _LONG_SILENCE:
            # Silence after a limp or a damping command is how programs wait and how they finish.
            if self.bridge.decoder.received >= _STREAM and self.bridge.decoder.last[_KP].any():
                raise failed("hung", f"The program hung: it sent no command after {last}, yet did not exit.")
            self.notes.append(f"The program sent no command after {last}. That one stayed in force.")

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
