"""What an episode does whether simulated time or the wall clock paces it. Times are ns since time zero."""

import os
import signal
import time
from collections.abc import Callable
from typing import Any

from gz_unitree.core.units import NEVER, SECOND
from gz_unitree.episode.early_stop import WATCHED_AFTER_FALL, has_fallen
from gz_unitree.episode.endings import Stop, broke, failed
from gz_unitree.episode.job import PauseState, Request, Status
from gz_unitree.program import tasks
from gz_unitree.program.gamepad import Gamepad
from gz_unitree.program.process import Program
from gz_unitree.protocol.bridge import Bridge, Received
from gz_unitree.protocol.commands import InvalidCommandError
from gz_unitree.protocol.faulty_cyclone import known_fault
from gz_unitree.protocol.participant import READER_DEPTH, domains_of
from gz_unitree.results.facts import COMMAND_TOPIC
from gz_unitree.results.trajectory import Ending
from gz_unitree.scenario.events import Event
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.system.confine import ADDRESS_VARIABLE, MOVED_DOMAINS
from gz_unitree.system.processes import describe_exit

_REPORT_PERIOD = 0.05  # wall-clock s
_ABORTED = (-signal.SIGABRT, 128 + signal.SIGABRT)  # the second is what a shell makes of it


class Session:
    def __init__(
        self,
        request: Request,
        bridge: Bridge,
        simulation: Simulation,
        operator: ScriptedOperator,
        program: Program,
        gamepad: Gamepad,
        tell: Callable[[Status], Any],
    ) -> None:
        """`tell` returns the supervisor's answer at a pause, which is None if that is the end."""
        assert simulation.recording
        self.scenario, self.bridge, self.simulation = request.scenario, bridge, simulation
        self.program, self.log, self.recording = program, program.log, simulation.recording
        self.recording.log_sizes = self.log.sizes
        self._operator, self._gamepad = operator, gamepad
        self._pause_at = 0 if request.directed else NEVER
        if request.directed:
            operator.watch_for("policy")
        self._has_devices = gamepad.is_plugged_in or request.directed or self.scenario.uses_keyboard
        self.commands_from_callback = False
        self.notes: list[str] = []
        self.last_command_at = 0
        self.program_gone = False  # it exited in good order, and left no process
        self.flooded = False
        self.timing: dict[str, float] = {}  # the fields of Facts that its pace knows
        self._tell = tell
        self._exited_at: float | None = None
        self._first_command_at: int | None = None
        self._started: float | None = None  # wall clock at time zero
        self._report_due = 0.0
        self._stop_at = NEVER

    def begin(self) -> None:
        """Time zero."""
        self._operator.see_output(-1, self.log.read_on(0.0))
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
            if self.bridge.decoder.leaves_joints_stuck and not (
                self.simulation.inputs.loads.gantry or self.simulation.inputs.hoist
            ):
                raise broke(
                    "not_simulated",
                    f"The program drove the free-standing robot in AB mode {self.when()}, which is not "
                    "simulated for all of its joints.\nUse PR mode (mode_pr = 0), or keep the robot on the "
                    "gantry. With linkages = true, it works on the r1, the g1_23dof and the g1_lock_waist.",
                )
        return received

    def operate_devices(self) -> bool:
        """Type what is due, and move the gamepad. Returns whether that may have woken the program."""
        if not self._has_devices or (self._started is None and not self.program.awaits_keys()):
            return False
        due = self._operator.take_keys(self.simulation.moment.step)
        if strokes := [each.stroke for each in due if each.stroke]:
            self.program.keyboard.strike(strokes)
        if keys := "".join(each.text for each in due):
            self.program.keyboard.type(keys)
        return self._gamepad.show(self.simulation.moment.remote, self.now / SECOND) or bool(keys)

    def observe(self) -> None:
        """Once the program is at rest: let the operator read its output, and the supervisor direct."""
        step = -1 if self._started is None else self.simulation.moment.step
        self._operator.see_output(step, self.log.read_on(self.now / SECOND))
        self.check_program()
        is_watching = step > 0 and self.scenario.stop_early and self._stop_at == NEVER
        if is_watching and has_fallen(self.simulation, self.scenario, self._operator):
            self._stop_at = self.now + WATCHED_AFTER_FALL
        if self._stop_at <= self.now:
            raise Stop(Ending())
        if step >= 0 and self.now >= self._pause_at:
            answer = self._tell(self.last_status().model_copy(update={"pause": self._pause_state()}))
            if answer is None:
                raise Stop(Ending())
            self._operator.add(map(Event.model_validate, answer["events"]))
            self._pause_at = self.now + round(answer["seconds"] * SECOND)

    def next_instant(self) -> int:
        """The next time at which the operator or a device has something for the program."""
        if not self._has_devices:
            return self.bridge.devices.next_due(self.now)
        return min(
            self.bridge.devices.next_due(self.now),
            self._pause_at,
            self._operator.next_action(self.simulation.moment.step) * self.simulation.step_length,
        )

    def last_state_before_loss(self) -> int:
        """When it is due, or NEVER if no loss lies ahead. During a loss, any step may be the one."""
        simulation = self.simulation
        step, length = simulation.moment.step, simulation.step_length
        if simulation.loses_state:
            return (step + 1) * length
        last = min(self._operator.next_outage(step), -(-simulation.states_lost_from() // length)) - 1
        return last * length if last > step else NEVER

    def _pause_state(self) -> PauseState:
        (detector := self._operator.watch_for("policy")).pass_time(self.now / SECOND)
        sample = self.simulation.moment.sample.tolist()
        return PauseState(
            phases=tuple(detector.starts),
            command=self.bridge.decoder.last.tolist(),
            position=sample[:3],
            orientation=sample[3:7],
            mode_machine=int(self.bridge.decoder.message.bytes[1]),
            single_keys=self.program.keyboard.takes_single_keys,
            has_window=self.program.keyboard.has_window,
            from_callback=self.commands_from_callback,
            subscribed=self.bridge.has_subscriber,
        )

    def check_program(self) -> None:
        """Raises Stop if it has crashed."""
        status = self.program.status()
        if status is None:
            return
        if status not in self.scenario.exit_codes:
            while self.program.keyboard.drain():
                self.log.limit_size()
            self.log.read_on(self.now / SECOND)
            if status in _ABORTED and not self.bridge.facts().topics and (fault := known_fault()):
                raise broke("system_error", fault)
            raise failed("crashed", f"The program {describe_exit(status)} {self.when()}.")
        if self._exited_at is None and not self.program.processes():
            self._exited_at = self.now / SECOND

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
        notes = list(self.notes)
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

    def last_status(self) -> Status:
        self.program.keyboard.drain()
        self.log.read_on(self.now / SECOND)
        observed = {
            "printed": self.log.lines,
            "exceptions": self.log.exceptions.found,
            "exit_status": self.program.status(),
            "exited_at": self._exited_at,
            "awaits_keys": self.program.awaits_keys(),
            "stopped_early": self._stop_at <= self.now,
            "sought_device": self._gamepad.sought,
        }
        observed |= self.simulation.firmware.facts() if self.simulation.firmware else {}
        facts = self.bridge.facts().model_copy(update=observed | self.timing)
        return self.status().model_copy(update={"facts": facts, "event_times": self._operator.event_times})
