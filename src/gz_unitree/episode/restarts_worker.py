"""The process in which an engine goes through its restarts."""

import itertools
import os
import pickle
from pathlib import Path

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.system.namespace import enter_private_network
from gz_unitree.system.supervisor import Channel, assignment


def _replay(name: str, scratch: Path, channel: Channel) -> None:
    import numpy as np

    from gz_unitree.engines.registry import open_engine
    from gz_unitree.episode.restarts import ERRAND
    from gz_unitree.model.samples import Loads, starting_from

    world, restarts = pickle.loads((scratch / ERRAND).read_bytes())
    engine, results = open_engine(name, world, scratch), []
    for sample, commands, pushes in restarts:
        engine.reset(world.model_copy(update={"robot": starting_from(world.robot, sample)}))
        inputs = np.hstack([commands.reshape(len(commands), -1), pushes])
        changes = [0, *(np.flatnonzero(np.diff(inputs, axis=0).any(axis=1)) + 1).tolist(), len(inputs)]
        batches = (
            engine.advance(stop - start, commands[start], Loads(push=tuple(pushes[start].tolist())))
            for start, stop in itertools.pairwise(changes)
        )
        results.append(np.vstack([sample, *batches]))
        channel.send({})
    (scratch / ERRAND).write_bytes(pickle.dumps(np.array(results)))
    engine.close()


if __name__ == "__main__":
    job, scratch, channel = assignment()
    enter_private_network()  # before NumPy starts a thread; Gazebo's transport would multicast
    try:
        _replay(job, scratch, channel)
        channel.send({"done": True})
    except GzUnitreeError as error:
        channel.send({"fault": str(error)})
    os._exit(0)
