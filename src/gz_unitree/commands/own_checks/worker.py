"""The entry of the process that calls the user's functions."""

import os

from gz_unitree.core.errors import RunError
from gz_unitree.system.confine import confine
from gz_unitree.system.supervisor import assignment

if __name__ == "__main__":
    job, _, channel = assignment()
    try:
        # The user's file may import the deploy program, which may reach for its robot at once.
        confine(allow_network=job["allow_network"])
    except RunError as error:
        channel.send(str(error))
    else:
        from gz_unitree.commands.own_checks.calling import answer_all  # only now: NumPy may start threads

        answer_all(job, channel)
    os._exit(0)  # whatever threads the user's file has started
