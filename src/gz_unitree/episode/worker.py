"""The entry of an episode's process."""

import os

from gz_unitree.core.errors import RunError
from gz_unitree.system.confine import confine
from gz_unitree.system.reaper import adopt_orphans
from gz_unitree.system.supervisor import assignment

if __name__ == "__main__":
    job, scratch, channel = assignment()
    try:
        isolation = confine(allow_network=job["request"]["allow_network"])
    except RunError as error:
        message = f"The run did not start: {error}."
        channel.send({"ending": {"verdict": "error", "cause": "not_isolated", "message": message}})
    else:
        adopt_orphans()
        from gz_unitree.episode.play import play  # only now: NumPy may start threads

        play(job, scratch, channel, isolation)
    os._exit(0)  # leaving DDS in good order takes time and serves nobody
