"""Plays one episode, inside its private network."""

import gc
import signal
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.engines.base import Engine, RemoteEngine
from gz_unitree.engines.registry import open_engine
from gz_unitree.episode.endings import Stop, broke
from gz_unitree.episode.job import Job, Status
from gz_unitree.episode.lockstep import Lockstep
from gz_unitree.episode.realtime import RealTime
from gz_unitree.episode.session import Session
from gz_unitree.program.conductor import Conductor
from gz_unitree.program.environment import program_environment
from gz_unitree.program.files import OPENED_VARIABLE, UsedFiles, own_files
from gz_unitree.program.gamepad import Gamepad
from gz_unitree.program.keyboard import Keyboard
from gz_unitree.program.log import ProgramLog
from gz_unitree.program.process import Program
from gz_unitree.protocol.bridge import Bridge
from gz_unitree.results.report import Attempt
from gz_unitree.results.trajectory import Ending
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.look_ahead import LookAhead
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.simulation.recording import Recording
from gz_unitree.system.logs import log_tail
from gz_unitree.system.supervisor import Channel


def play(job: Any, scratch: Path, channel: Channel, isolation: str) -> None:
    def tell(status: Status) -> Any:
        channel.send(status.model_dump(exclude_defaults=True) | {"isolation": isolation})
        return status.pause and channel.read()

    episode = _Episode(Job.model_validate(job), scratch, tell)
    with ExitStack() as clean_up:
        ending = _ending_of(lambda: episode.run(clean_up))
        status = episode.last_status()
        saved = _ending_of(lambda: episode.recording.flush(final=True))
        ending = ending if saved.verdict == "pass" else saved
        # Taken now, before the program says anything about being ended.
        tail = log_tail(Path(episode.job.log))
        tell(status.model_copy(update={"ending": ending.model_copy(update={"log_tail": tail})}))


def _ending_of(action: Callable[[], None]) -> Ending:
    try:
        action()
    except Stop as stop:
        return stop.ending
    except GzUnitreeError as error:
        return broke("simulator_failed", str(error)).ending
    except OSError as error:
        return broke("system_error", f"The run could not go on: {error}.").ending
    return Ending()


class _Episode:
    def __init__(self, job: Job, scratch: Path, tell: Callable[[Status], Any]) -> None:
        self.job = job
        self.recording = Recording(scratch)
        self.session: Session | None = None
        self._scratch = scratch
        self._tell = tell
        self._attempts: tuple[Attempt, ...] = ()

    def run(self, clean_up: ExitStack) -> None:
        world, scenario = self.job.world, self.job.request.scenario
        engines = clean_up.enter_context(ExitStack())  # closed after the program has ended

        @cache
        def simulation() -> Simulation:
            engines.callback((engine := self._open_engine()).close)
            gc.freeze()  # a full collection of all that is imported would stall a real-time run
            return Simulation(scenario, world, engine, ScriptedOperator(scenario, world), self.recording)

        if self.job.request.realtime:
            simulation()  # in lockstep it loads while the program does, whose clock stands still
        bridge = Bridge(scenario, world)
        try:
            self._attempt(simulation, bridge, self.job.interfaces, clean_up)
        except Stop as stop:
            # A name that only the program's configuration file knows shows in Cyclone DDS's complaint.
            missing = self.session.log.missing_interface if self.session else None
            if bridge.connected or not missing or missing in self.job.interfaces or not self.session:
                raise
            self.session.program.signal(signal.SIGKILL)
            ended = stop.ending.model_dump() | {"log_tail": log_tail(Path(self.job.log))}
            self._attempts = (Attempt(evidence="interface", subject=missing, reason=str(stop), **ended),)
            self._attempt(simulation, bridge, (*self.job.interfaces, missing), clean_up)

    def last_status(self) -> Status:
        if not self.session:
            return Status()
        request, status = self.job.request, self.session.last_status()
        facts = status.facts
        if request.file_list:
            used = UsedFiles.listed_in(Path(request.file_list))
            files = own_files(used, self.session.program.processes(), request.folder)
            facts = facts.model_copy(update={"read_files": files})
        return status.model_copy(update={"facts": facts, "attempts": self._attempts})

    def _open_engine(self) -> Engine:
        request = self.job.request
        start = partial(open_engine, request.engine, self.job.world, self._scratch)
        engine = start()
        if (
            request.realtime
            or request.scenario.state_rate == "on-wake"
            or not isinstance(engine, RemoteEngine)
        ):
            return engine
        return LookAhead(engine, start, self._scratch / "journal", self._save_and_report)

    def _save_and_report(self) -> None:
        if self.session:
            self.session.save_and_report()

    def _attempt(
        self, load: Callable[[], Simulation], bridge: Bridge, interfaces: tuple[str, ...], clean_up: ExitStack
    ) -> None:
        request, scenario = self.job.request, self.job.request.scenario
        conductor = (
            None if request.realtime else Conductor(self._scratch, scenario.date, scenario.shortest_sleep)
        )
        environment = program_environment(
            self.job.environment, interfaces, conductor.path if conductor else None
        )
        if request.file_list:
            environment[OPENED_VARIABLE] = request.file_list
        log = ProgramLog(Path(self.job.log))
        gamepad = Gamepad(self._scratch, plugged_in=bool(scenario.gamepad))
        keyboard = Keyboard(log, self._scratch, terminal=request.directed or scenario.uses_keyboard)
        keyboard.type(scenario.stdin)
        environment = gamepad.variables | environment | keyboard.variables
        program = Program(request.command, request.folder, environment, log, keyboard)
        simulation = load()
        simulation.operator = operator = ScriptedOperator(scenario, self.job.world)
        self.session = Session(request, bridge, simulation, operator, program, gamepad, self._tell)
        pace = Lockstep(self.session, conductor) if conductor else RealTime(self.session)
        clean_up.callback(program.end, pace.let_run)
        pace.run()
