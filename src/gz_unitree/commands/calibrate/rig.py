"""Replays logs on every core."""

import contextlib
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gz_unitree.commands.calibrate.log import Log
from gz_unitree.core.errors import RunError
from gz_unitree.model.description import Robot
from gz_unitree.model.samples import Floats
from gz_unitree.scenario.model import Scenario
from gz_unitree.system.processes import cores
from gz_unitree.system.supervisor import Supervisor, WorkerFault

STEP = Scenario().physics_step
_PATIENCE = 180.0  # wall-clock s
_ERRAND = "errand"

Replay = Callable[[Robot, Sequence[Log]], list[Floats]]
"""Gives, for each log, the joints' angles at each physics step."""


def at_times(angles: Floats, times: Floats) -> Floats:
    return np.column_stack([np.interp(times / STEP, np.arange(len(angles)), joint) for joint in angles.T])


@contextlib.contextmanager
def rig(engine: str, most_logs: int, progress: Callable[[float], None]) -> Iterator[Replay]:
    """`progress` takes the seconds that were just simulated, from any thread."""
    count, cancel = min(cores(), most_logs), threading.Event()

    def errand(worker: Supervisor, robot: Robot, logs: Sequence[Log]) -> list[Floats]:
        (worker.scratch / _ERRAND).write_bytes(pickle.dumps((robot, logs)))
        with contextlib.suppress(ConnectionError):
            worker.channel.send(_ERRAND)
        try:
            while "seconds" in (news := worker.receive(_PATIENCE, cancel)):
                progress(news["seconds"])
        except WorkerFault as fault:
            raise RunError(f"the simulator {fault}.\n{worker.log_tail}".strip()) from None
        if "fault" in news:
            raise RunError(news["fault"])
        return list(pickle.loads((worker.scratch / _ERRAND).read_bytes()))

    def replay(robot: Robot, logs: Sequence[Log]) -> list[Floats]:
        shares = list(pool.map(lambda first: errand(workers[first], robot, logs[first::count]), range(count)))
        return [shares[index % count][index // count] for index in range(len(logs))]

    with contextlib.ExitStack() as clean_up:
        workers = [clean_up.enter_context(Supervisor()) for _ in range(count)]
        pool = clean_up.enter_context(ThreadPoolExecutor(count))
        clean_up.callback(cancel.set)
        for worker in workers:
            worker.begin("gz_unitree.commands.calibrate.worker", engine)
        yield replay
