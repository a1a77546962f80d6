"""Runs an episode in a process of its own, and makes a trajectory of whatever comes of it."""

import contextlib
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

from gz_unitree.engines.registry import engine_version
from gz_unitree.episode.endings import Stop, broke
from gz_unitree.episode.job import JOB_FILE, Job, Status
from gz_unitree.episode.recording import recorded_trajectory
from gz_unitree.episode.request import Request
from gz_unitree.errors import RunError
from gz_unitree.policy.environment import likely_interfaces, users_environment
from gz_unitree.policy.log import log_tail
from gz_unitree.processes import Keeper, describe_exit, our_module
from gz_unitree.trajectory import Ending, Episode, Trajectory
from gz_unitree.world.build import build_world

TRAJECTORY_FILE, LOG_FILE = "trajectory.npz", "policy.log"
SILENCE_LIMIT = 180.0  # wall-clock s. The engines have shorter deadlines of their own
_WIND_DOWN = 10.0  # wall-clock s for the program and the engine to end by themselves


def run_episode(
    request: Request,
    out: Path,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Trajectory:
    """Writes trajectory.npz and policy.log into `out`. Any fault is in the trajectory's ending.

    `progress` takes simulated seconds. Several threads may call this at once.
    """
    environment = request.environment or users_environment()
    job = Job(
        request=request,
        world=build_world(request.scenario),
        environment=environment,
        interfaces=tuple(likely_interfaces(request.command, environment)),
        log=str((out / LOG_FILE).absolute()),
    )
    supervisor = _Supervisor(job, progress or (lambda _: None), cancel or threading.Event())
    try:
        out.mkdir(parents=True, exist_ok=True)
        Path(job.log).write_bytes(b"")
        trajectory = supervisor.run()
    except (OSError, RunError) as error:
        trajectory = supervisor.trajectory(
            None, broke("system_error", f"The run could not start: {error}.").ending
        )
    return saved(trajectory, out)


def saved(trajectory: Trajectory, out: Path) -> Trajectory:
    """The trajectory, with an error for its ending if it cannot be stored."""
    try:
        trajectory.save(out / TRAJECTORY_FILE)
    except OSError as error:
        with contextlib.suppress(OSError):
            (out / TRAJECTORY_FILE).unlink()
        ending = broke("system_error", f"The trajectory could not be saved: {error.strerror}.").ending
        return trajectory.amended(ending=ending)
    return trajectory


class _Supervisor:
    def __init__(self, job: Job, progress: Callable[[float], None], cancel: threading.Event) -> None:
        self._job = job
        self._progress = progress
        self._cancel = cancel
        self._status = Status()

    def run(self) -> Trajectory:
        ours, theirs = socket.socketpair()
        with ours, theirs, Keeper() as keeper:
            scratch, own_log = keeper.scratch, keeper.scratch / "harness.log"
            (scratch / JOB_FILE).write_text(self._job.to_json())
            arguments = (scratch, str(theirs.fileno()), str(self._job.request.allow_network))
            with own_log.open("wb") as log:
                keeper.start(
                    our_module("gz_unitree.episode.worker", *arguments), log=log, pass_fds=[theirs.fileno()]
                )
            theirs.close()
            try:
                ending = self._follow(ours, keeper, own_log)
                keeper.wait(_WIND_DOWN)
            except Stop as stop:
                ending = stop.ending.model_copy(update={"log_tail": log_tail(Path(self._job.log))})
            keeper.kill()
            return self.trajectory(scratch, ending)

    def trajectory(self, scratch: Path | None, ending: Ending) -> Trajectory:
        request = self._job.request
        episode = Episode(
            engine=request.engine,
            engine_version=engine_version(request.engine),
            scenario=request.scenario,
            world=self._job.world,
            command=request.command,
            realtime=request.realtime,
            ending=ending,
            **self._status.model_dump(exclude={"sim_seconds", "ending"}),
        )
        return recorded_trajectory(scratch, episode)

    def _follow(self, channel: socket.socket, keeper: Keeper, own_log: Path) -> Ending:
        channel.settimeout(0.05)
        unread, last_heard = b"", time.monotonic()
        while self._status.ending is None:
            when = f"at {self._status.sim_seconds:.2f} s"
            if self._cancel.is_set():
                raise broke("interrupted", f"The run was interrupted {when}.")
            try:
                received = channel.recv(65536)
            except TimeoutError:
                if time.monotonic() - last_heard > SILENCE_LIMIT:
                    raise broke("simulator_failed", f"The simulator hung {when}.") from None
                continue
            if not received and (status := keeper.wait(0.05)) is not None:
                raise broke(
                    "simulator_failed", f"The simulator {describe_exit(status)} {when}.\n{log_tail(own_log)}"
                )
            *lines, unread = (unread + received).split(b"\n")
            if lines:
                self._status, last_heard = Status.model_validate_json(lines[-1]), time.monotonic()
                self._progress(self._status.sim_seconds)
        return self._status.ending
