"""Starts an engine from recorded states, and replays the commands that followed each."""

import pickle
import threading
from collections.abc import Sequence
from typing import NamedTuple

from gz_unitree.core.errors import RunError
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.system.supervisor import Supervisor, WorkerFault

ERRAND = "errand"  # the file in which the restarts go to the worker, and its samples come back
_PATIENCE = 180.0  # wall-clock s for one restart. The engines have shorter deadlines of their own


class Restart(NamedTuple):
    sample: Floats
    commands: Floats  # (steps, 5, joints)
    pushes: Floats  # (steps, 3)


def restarted(engine: str, world: World, restarts: Sequence[Restart], cancel: threading.Event) -> Floats:
    """(restarts, steps + 1, columns), each from its own sample on. Raises RunError or Cancelled."""
    with Supervisor() as worker:
        (worker.scratch / ERRAND).write_bytes(pickle.dumps((world, restarts)))
        worker.begin("gz_unitree.episode.restarts_worker", engine)
        try:
            while (news := worker.receive(_PATIENCE, cancel)) == {}:
                pass
        except WorkerFault as fault:
            raise RunError(f"the simulator {fault}") from None
        if "fault" in news:
            raise RunError(news["fault"])
        samples: Floats = pickle.loads((worker.scratch / ERRAND).read_bytes())
        return samples
