"""The entry of an episode's process. Arguments: SCRATCH CHANNEL_FD ALLOW_NETWORK."""

import json
import os
import sys
from pathlib import Path

from gz_unitree.errors import RunError
from gz_unitree.isolation.confine import confine
from gz_unitree.keeper import adopt_orphans


def _main() -> None:
    scratch, descriptor, allow_network = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "True"
    try:
        isolation = confine(allow_network=allow_network)
    except RunError as error:
        ending = {"verdict": "error", "cause": "not_isolated", "message": f"The run did not start: {error}."}
        os.write(descriptor, json.dumps({"ending": ending}).encode() + b"\n")
        return
    adopt_orphans()
    from gz_unitree.episode.play import play  # only now: NumPy may start threads

    with open(descriptor, "w", buffering=1) as channel:
        play(scratch, channel, isolation)
    os._exit(0)  # leaving DDS in good order takes time and serves nobody


if __name__ == "__main__":
    _main()
