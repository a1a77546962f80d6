"""Runs an episode in a process of its own, and makes a trajectory of whatever comes of it."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.registry import engine_version
from gz_unitree.episode.endings import broke
from gz_unitree.episode.job import Job, Request, Status
from gz_unitree.episode.processes import EpisodeProcess, EpisodeProcesses
from gz_unitree.program.environment import likely_interfaces, users_environment
from gz_unitree.reference.clips import with_reference
from gz_unitree.results.folder import LOG_FILE, TRAJECTORY_FILE
from gz_unitree.results.trajectory import Episode, Trajectory
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.recording import recorded_trajectory
from gz_unitree.system.logs import log_tail
from gz_unitree.system.supervisor import Cancelled, WorkerFault
from gz_unitree.system.temporary import TemporaryFolder

SILENCE_LIMIT = 180.0  # wall-clock s. The engines have shorter deadlines of their own

Direct = Callable[[Sequence[Event], float], Status]


@contextlib.contextmanager
def directed_episode(
    request: Request, cancel: threading.Event, processes: EpisodeProcesses
) -> Iterator[Direct]:
    """Yields a function that adds events, lets so many simulated seconds pass, and returns the status.

    Its first call only waits for time zero. A status has a pause or, from the episode's end on, an ending.
    """
    with TemporaryFolder() as scratch:
        job, status = _job(request.model_copy(update={"directed": True}), scratch), Status()

        def answer(message: object) -> Status:
            nonlocal status
            if status.pause:
                with contextlib.suppress(ConnectionError):
                    worker.channel.send(message)
            status = status if status.ending else _follow(worker, job, None, cancel)
            return status

        def direct(events: Sequence[Event], seconds: float) -> Status:
            return answer(
                {"events": [each.model_dump(exclude_none=True) for each in events], "seconds": seconds}
            )

        with processes.playing(job) as worker:
            yield direct
            if status.pause and processes.are_kept:
                answer(None)


def _job(request: Request, out: Path) -> Job:
    environment = request.environment or users_environment()
    return Job(
        request=request,
        world=build_world(request.scenario),
        environment=environment,
        interfaces=tuple(likely_interfaces(request.command, environment)),
        log=str((out / LOG_FILE).absolute()),
    )


def run_episode(
    request: Request,
    out: Path,
    progress: Callable[[float], None] | None,
    cancel: threading.Event,
    processes: EpisodeProcesses,
) -> Trajectory:
    """Writes policy.log into `out`. Any fault is in the ending. `progress` takes the share that is done."""
    job, events = _job(request, out), request.scenario.events
    status, scratch = Status(), None
    with contextlib.ExitStack() as clean_up:
        try:
            out.mkdir(parents=True, exist_ok=True)
            Path(job.log).write_bytes(b"")
            worker = clean_up.enter_context(processes.playing(job))
            status, scratch = _follow(worker, job, progress, cancel), worker.folder
        except (OSError, RunError) as error:
            status = Status(ending=broke("system_error", f"The run could not start: {error}.").ending)
        episode = Episode(
            engine=request.engine,
            engine_version=engine_version(request.engine),
            scenario=request.scenario.with_times(status.event_times),
            world=job.world,
            command=request.command,
            realtime=request.realtime,
            written_events=events if any(event.after for event in events) else (),
            **status.model_dump(exclude={"sim_seconds", "event_times", "pause"}),
        )
        return with_reference(recorded_trajectory(scratch, episode))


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


def _follow(
    worker: EpisodeProcess, job: Job, progress: Callable[[float], None] | None, cancel: threading.Event
) -> Status:
    """The next status that has a pause or an ending."""
    status = Status()
    try:
        while status.ending is None:
            status = Status.model_validate(worker.receive(SILENCE_LIMIT, cancel))
            if status.pause:
                return status
            if progress:
                progress(status.sim_seconds / job.request.scenario.duration)
        worker.wind_down(cancel)
    except (Cancelled, WorkerFault) as fault:
        when = f"at {status.sim_seconds:.2f} s"
        stop = broke("simulator_failed", f"The simulator {fault} {when}.\n{worker.log_tail}".strip())
        if isinstance(fault, Cancelled):
            stop = broke("interrupted", f"The run was interrupted {when}.")
        ending = stop.ending.model_copy(update={"log_tail": log_tail(Path(job.log))})
        status = status.model_copy(update={"ending": ending})
        worker.kill()
    return status
