"""Plays episodes, one after another, inside a private network."""

import contextlib
import gc
import itertools
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.engines.base import Engine, RemoteEngine
from gz_unitree.episode.debugger import Debugger
from gz_unitree.episode.endings import Stop, broke
from gz_unitree.episode.job import EPISODE_FOLDER, Job, Status
from gz_unitree.episode.kept import Kept, network_is_as_new
from gz_unitree.episode.lockstep import Lockstep
from gz_unitree.episode.realtime import RealTime
from gz_unitree.episode.session import Session
from gz_unitree.program.files import UsedFiles, own_files
from gz_unitree.program.launch import Launch, Surroundings
from gz_unitree.program.process import Program
from gz_unitree.program.template import NotForkable, Template
from gz_unitree.protocol.bridge import Bridge
from gz_unitree.results.report import Attempt
from gz_unitree.results.trajectory import Ending
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.look_ahead import LookAhead
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.simulation.recording import Recording
from gz_unitree.system.logs import log_tail
from gz_unitree.system.supervisor import Channel

_MOST_EPISODES = 250  # of one process, so that no library's leak adds up
_SIGN_OF_LIFE = 1.0  # wall-clock s


def play(fields: Any, scratch: Path, channel: Channel, isolation: str) -> None:
    """After each episode it says that it is ready for another, or returns."""

    def tell(status: Status) -> Any:
        channel.send(status.model_dump(exclude_defaults=True) | {"isolation": isolation})
        return status.pause and channel.read()

    kept = Kept(scratch)
    for number in itertools.count(1):
        episode = _Episode(job := Job.model_validate(fields), scratch / EPISODE_FOLDER, kept, tell)
        with ExitStack() as clean_up:
            ending = _ending_of(partial(episode.run, clean_up))
            status = episode.last_status()
            saved = _ending_of(partial(episode.recording.flush, final=True))
            ending = ending if saved.verdict == "pass" else saved
            # Taken now, before the program says anything about being ended.
            tail = log_tail(Path(job.log))
            tell(status.model_copy(update={"ending": ending.model_copy(update={"log_tail": tail})}))
        if not job.stays or ending.verdict == "error" or number == _MOST_EPISODES:
            return
        kept.end_program()
        if isolation == "namespace" and not network_is_as_new():
            return
        channel.send("ready")
        if episode.bridge:
            episode.bridge.close()
        try:
            fields = channel.read()
        except ConnectionError:
            return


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
    def __init__(self, job: Job, scratch: Path, kept: Kept, tell: Callable[[Status], Any]) -> None:
        self.job = job
        self.recording = Recording(scratch)
        self.session: Session | None = None
        self.bridge: Bridge | None = None
        self._scratch, self._kept = scratch, kept
        self._tell, self._told_at = tell, time.monotonic()
        self._attempts: tuple[Attempt, ...] = ()
        self._start: dict[str, object] = {}  # the fields of Facts about how the program was started

    def run(self, clean_up: ExitStack) -> None:
        world, scenario = self.job.world, self.job.request.scenario

        @cache
        def simulation() -> Simulation:
            engine = self._open_engine()
            if not gc.get_freeze_count():
                gc.freeze()  # a full collection of all that is imported would stall a real-time run
            return Simulation(scenario, world, engine, ScriptedOperator(scenario, world), self.recording)

        if self.job.request.realtime:
            simulation()  # in lockstep it loads while the program does, whose clock stands still
        self.bridge = bridge = Bridge(scenario, world)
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
        facts = status.facts.model_copy(update=self._start)
        if request.file_list:
            used = UsedFiles.listed_in(Path(request.file_list))
            files = own_files(used, self.session.program.processes(), request.folder)
            facts = facts.model_copy(update={"read_files": files})
        return status.model_copy(update={"facts": facts, "attempts": self._attempts})

    def _open_engine(self) -> Engine:
        request = self.job.request
        engine = self._kept.engine(request.engine, self.job.world)
        if (
            request.realtime
            or request.scenario.state_rate == "on-wake"
            or not isinstance(engine, RemoteEngine)
        ):
            return engine
        start = partial(self._kept.new_engine, request.engine, self.job.world)
        return LookAhead(engine, start, self._scratch / "journal", self._save_and_report)

    def _save_and_report(self) -> None:
        if self.session:
            self.session.save_and_report()
        elif time.monotonic() > self._told_at + _SIGN_OF_LIFE:
            self._told_at = time.monotonic()
            self._tell(Status())

    def _template(self, launch: Launch) -> Template | None:
        if not self.job.request.forks or launch.realtime:
            return None
        try:
            patience = self.job.request.scenario.connect_timeout
            template = self._kept.template(launch, patience, self._save_and_report)
        except NotForkable as why:
            self._start = {"not_forked": str(why)}
            return None
        self._start = {"forked": True}
        return template

    def _attempt(
        self, load: Callable[[], Simulation], bridge: Bridge, interfaces: tuple[str, ...], clean_up: ExitStack
    ) -> None:
        request, scenario = self.job.request, self.job.request.scenario
        launch = Launch(
            command=request.command,
            folder=request.folder,
            environment=self.job.environment,
            interfaces=interfaces,
            scratch=self._scratch,
            realtime=request.realtime,
            date=scenario.date,
            shortest_sleep=scenario.shortest_sleep,
            terminal=request.directed or scenario.uses_keyboard or bool(request.debugging),
            stdin=scenario.stdin,
            gamepad=bool(scenario.gamepad),
        )
        self.session = None
        template = self._template(launch)
        file_list = Path(request.file_list) if request.file_list else None
        date = template.date if template else launch.date_now()
        around = clean_up.enter_context(Surroundings(launch, Path(self.job.log), file_list, date))
        debugger = Debugger(request.debugging, around, bridge) if request.debugging else None
        program = Program(around, template)
        simulation = load()
        simulation.operator = operator = ScriptedOperator(scenario, self.job.world)
        self.session = Session(request, bridge, simulation, operator, program, around.gamepad, self._tell)
        pace: Lockstep | RealTime
        if around.conductor:
            pace = clean_up.enter_context(
                contextlib.closing(Lockstep(self.session, around.conductor, debugger))
            )
        else:
            pace = RealTime(self.session)
        clean_up.callback(program.end, pace.let_run)
        pace.run()
