"""The ways in which an episode ends early."""

from gz_unitree.results.trajectory import Ending


class Stop(Exception):
    def __init__(self, ending: Ending) -> None:
        super().__init__(ending.message)
        self.ending = ending


def failed(cause: str, message: str) -> Stop:
    """The program is to blame. The message's first line stands alone as the reason."""
    return Stop(Ending(verdict="fail", cause=cause, message=message))


def broke(cause: str, message: str) -> Stop:
    """The run says nothing about the policy."""
    return Stop(Ending(verdict="error", cause=cause, message=message))
