"""Finds the parts of a program that do not follow simulated time, so that no run is silently wrong."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable

from gz_unitree import native
from gz_unitree.episode.endings import Stop, broke
from gz_unitree.program import system_calls, tasks
from gz_unitree.program.conductor import Conductor
from gz_unitree.program.feeds import Feed, real_time_feeds

Threads = Iterable[tuple[int, int]]
_LISTENING, _GLANCE = 1.5, 0.01  # wall-clock s
_DELIVERIES = 2  # one may be a child's greeting
_FAST_DDS = re.compile(r"/libfast(rtps|dds)[^/]*$")
_ROS_ON_CYCLONE = re.compile(r"/librmw_cyclonedds[^/]*$")


def off_clock(evidence: str) -> Stop:
    return broke(
        "off_clock",
        f"The program cannot be put on simulated time: {evidence}. "
        "Use --realtime to pace the run by the wall clock.",
    )


def check_preloaded(threads: Threads, *, stuck: bool = False) -> None:
    """A wrapper may go without our library. One that talks DDS may not, nor one that we are stuck on."""
    for pid in {pid for pid, _ in threads}:
        if tasks.lacks_library(pid, native.library("clock").name) and (
            tasks.udp_ports(pid) or (stuck and not tasks.children(pid))
        ):
            raise off_clock(
                f"{tasks.name(pid)} did not load our clock library, so it is a static binary, "
                "is setuid, or was started without LD_PRELOAD"
            )


def check_sleeps(threads: Threads, *, stuck: bool = False) -> None:
    for pid, tid in threads:
        if (
            system_calls.sleeps_in_real_time(pid, tid)
            and not tasks.is_dds_thread(pid, tid)
            and (stuck or tasks.udp_ports(pid))
        ):
            raise off_clock(
                f"{tasks.name(pid, tid)} sleeps by a system call that passes by our clock library"
            )


def fast_dds_notes(pids: Iterable[int]) -> list[str]:
    """Its threads cannot be told from the program's, as it starts them and times them through libstdc++."""
    users = [pid for pid in pids if _uses_fast_dds(list(tasks.mapped_files(pid)))]
    return [
        f"{tasks.name(pid)} uses Fast DDS, whose discovery races simulated time, so runs may differ. "
        "A ROS 2 node repeats with RMW_IMPLEMENTATION=rmw_cyclonedds_cpp."
        for pid in users[:1]
    ]


def _uses_fast_dds(libraries: list[str]) -> bool:
    """Some builds of ROS 2 link it whatever the choice. ROS loads Cyclone's layer only to use it."""
    return any(map(_FAST_DDS.search, libraries)) and not any(map(_ROS_ON_CYCLONE.search, libraries))


class FeedCheck:
    """Raises Stop once data keeps reaching the program from something that keeps the real clock."""

    def __init__(
        self, conductor: Conductor, processes: Callable[[], list[int]], come_to_rest: Callable[[], object]
    ) -> None:
        self.feeds: dict[int, Feed] = {}  # all that were ever found, by inode
        self._conductor, self._processes, self._come_to_rest = conductor, processes, come_to_rest
        self._examined: set[int] = set()
        self._deliveries: Counter[str] = Counter()
        self._rings: set[tuple[int, int]] = set()  # the threads that were ever found waiting in io_uring

    def count_deliveries(self) -> None:
        receipts = self._conductor.take_receipts()
        is_new = bool(receipts - self._examined) and self._find()
        self._examined |= receipts
        self._deliveries.update({self.feeds[inode].source for inode in receipts & self.feeds.keys()})
        for source, count in self._deliveries.items():
            if count >= _DELIVERIES:
                raise off_clock(f"it is fed by {source}")
        if is_new:
            self._listen()

    def inspect(self) -> None:
        if self._find():
            self._listen()
        threads = {(pid, tid) for pid in self._processes() for tid in tasks.threads(pid)} - self._rings
        for thread in sorted(each for each in threads if system_calls.waits_in_a_ring(*each)):
            self._rings.add(thread)
            before = tasks.seconds_with_and_without_a_core(*thread)
            self._listen()
            if tasks.seconds_with_and_without_a_core(*thread) != before and tasks.udp_ports(thread[0]):
                raise off_clock(f"{tasks.name(*thread)} sleeps through io_uring, whose timers are real")

    def conclude(self, *, stalled: bool) -> list[str]:
        """Notes on the feeds that are left. `stalled` says that the program's commands have stopped."""
        self.inspect()
        awaited = {feed.source for feed in self.feeds.values() if feed.is_awaited()}
        if awaited and stalled:
            raise off_clock(f"it waits for {min(awaited)}")
        if awaited:
            self._listen()
        return [
            f"The program listens to {source}. If its commands depend on that, runs will differ."
            for source in sorted({*awaited, *self._deliveries})
        ]

    def _find(self) -> bool:
        known = {feed.source for feed in self.feeds.values()}
        self.feeds |= real_time_feeds(self._processes(), self._conductor.is_waiting)
        return any(feed.source not in known for feed in self.feeds.values())

    def _listen(self) -> None:
        """With time held still, so that the outcome does not depend on how fast the simulation is."""
        for _ in range(round(_LISTENING / _GLANCE)):
            time.sleep(_GLANCE)
            self._come_to_rest()
            self.count_deliveries()
