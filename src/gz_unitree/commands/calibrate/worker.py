"""The process that replays its share of the logs, for one robot after another."""

import os
import pickle
from pathlib import Path

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.system.namespace import enter_private_network
from gz_unitree.system.supervisor import Channel, assignment


def _serve(engine_name: str, scratch: Path, channel: Channel) -> None:
    from gz_unitree.commands.calibrate.hung import angles_at_each_step, hung_world
    from gz_unitree.engines.registry import open_engine

    engine = None
    while True:
        errand = scratch / channel.read()
        robot, logs = pickle.loads(errand.read_bytes())
        angles = []
        for log in logs:
            world = hung_world(robot, log)
            if engine:
                engine.reset(world)
            else:
                engine = open_engine(engine_name, world, scratch)
            angles.append(angles_at_each_step(engine, world, log, lambda s: channel.send({"seconds": s})))
        errand.write_bytes(pickle.dumps(angles))
        channel.send({"done": True})


if __name__ == "__main__":
    job, scratch, channel = assignment()
    enter_private_network()  # before NumPy starts a thread; Gazebo's transport would multicast
    try:
        _serve(job, scratch, channel)
    except GzUnitreeError as error:
        channel.send({"fault": str(error)})
    os._exit(0)
