"""Names the threads that wake so often that the run crawls."""

from collections import Counter

from gz_unitree.core.prose import listed
from gz_unitree.core.units import SECOND
from gz_unitree.program import tasks
from gz_unitree.program.conductor import Conductor

_OFTEN = 3000  # wakes in a simulated second: no control loop has so many, and a spin has 4000
_MOST_NAMED = 4


class Polling:
    def __init__(self, conductor: Conductor) -> None:
        self._conductor = conductor
        self._wakes: Counter[tuple[int, int]] = Counter()  # by a thread's number and its id
        self._since: int | None = None
        self._noted = False

    def count(self, thread: int) -> None:
        self._wakes[thread, self._conductor.last_woken()] += 1

    def take_notes(self, now: int) -> list[str]:
        """On the wakes since the last call, once in a run. `now` is in ns."""
        wakes, since, self._wakes, self._since = self._wakes, self._since, Counter(), now
        if self._noted or since is None or now == since:
            return []
        rates = {thread: count * SECOND / (now - since) for thread, count in sorted(wakes.items())}
        names = [f"{number} ({tasks.name(tid)})" for (number, tid), rate in rates.items() if rate > _OFTEN]
        if not names:
            return []
        self._noted = True
        who = f"threads {listed(names[:_MOST_NAMED])} wake" if names[1:] else f"thread {names[0]} wakes"
        return [
            f"The run is slow because the program's {who} {max(rates.values()):.0f} times a second, "
            "counting threads in the order of their creation. If that is only polling, "
            "add shortest_sleep = 0.002 to the scenario."
        ]
