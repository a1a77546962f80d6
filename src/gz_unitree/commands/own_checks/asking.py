"""Has a process of its own call the user's functions, so that no exit, crash or hang of theirs is ours."""

import contextlib
import threading
from collections.abc import Generator
from pathlib import Path

from gz_unitree.core.errors import InputError, RunError
from gz_unitree.evaluate.judge import before_divergence
from gz_unitree.results.trajectory import Answer, Ending, Trajectory
from gz_unitree.scenario.model import Scenario
from gz_unitree.system.logs import log_tail
from gz_unitree.system.supervisor import Cancelled, Supervisor, WorkerFault

_PRINTED_LINES = 10


def require_functions(scenario: Scenario, folder: Path, *, allow_network: bool) -> None:
    """Raise InputError unless each file loads and has its function. Nothing is called."""
    answers = _answers(scenario, None, folder, allow_network, threading.Event())
    # A full disk, or a system that cannot confine, is the run's to report.
    with contextlib.suppress(OSError, RunError), contextlib.closing(answers):
        for name, answer in answers:
            if answer.fault:
                raise InputError(f"own_checks.{name}: {answer.fault}")


def with_answers(
    trajectory: Trajectory,
    folder: Path,
    *,
    allow_network: bool = False,
    cancel: threading.Event | None = None,
) -> Trajectory:
    """With what each function makes of it. They run in `folder`."""
    scenario = trajectory.episode.scenario
    if not scenario.own_checks or (sound := before_divergence(trajectory)).episode.ending.verdict == "error":
        return trajectory
    try:
        answers = dict(_answers(scenario, sound, folder, allow_network, cancel or threading.Event()))
    except Cancelled:
        message = "The run was interrupted during its own checks."
        return trajectory.amended(ending=Ending(verdict="error", cause="interrupted", message=message))
    except (OSError, RunError) as error:
        message = f"The own checks could not be run: {error}."
        return trajectory.amended(ending=Ending(verdict="error", cause="system_error", message=message))
    return trajectory.amended(answers=answers)


def _answers(
    scenario: Scenario,
    trajectory: Trajectory | None,
    folder: Path,
    allow_network: bool,
    cancel: threading.Event,
) -> Generator[tuple[str, Answer], None, None]:
    waiting = dict(scenario.own_checks or {})
    while waiting:  # a function that ends its process costs only its own answer
        with Supervisor() as worker:
            run, printed = worker.scratch / "run.npz", worker.scratch / "printed"
            if trajectory is not None:
                trajectory.save(run)
            job = {
                "functions": [(name, own.file, bool(own.bounds)) for name, own in waiting.items()],
                "run": None if trajectory is None else str(run),
                "printed": str(printed),
                "folder": str(folder.absolute()),
                "allow_network": allow_network,
            }
            worker.begin("gz_unitree.commands.own_checks.worker", job)
            if obstacle := worker.receive(Scenario().connect_timeout, cancel):
                raise RunError(obstacle)
            for name in list(waiting):
                file, key = Path(waiting.pop(name).file or "").name, "connect_timeout"
                try:
                    worker.receive(scenario.connect_timeout, cancel)  # it has loaded
                    key = "hang_timeout"
                    yield name, Answer.model_validate(worker.receive(scenario.hang_timeout, cancel))
                except WorkerFault as fault:
                    advice = f". If it is only slow, raise {key}" if worker.wait(0) is None else ""
                    told = f"the Python that ran {file} {fault}{advice}"
                    yield name, Answer(fault=told, printed=log_tail(printed, _PRINTED_LINES))
                    break
