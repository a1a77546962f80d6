"""Finds the parts of a program that do not follow simulated time, so that no run is silently wrong."""

from collections.abc import Iterable

from gz_unitree import native
from gz_unitree.episode.endings import Stop, broke
from gz_unitree.policy import tasks

Threads = Iterable[tuple[int, int]]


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
            tasks.has_udp_socket(pid) or (stuck and not tasks.children(pid))
        ):
            raise off_clock(
                f"{tasks.name(pid)} did not load our clock library, so it is a static binary, "
                "is setuid, or was started without LD_PRELOAD"
            )


def check_sleeps(threads: Threads, *, stuck: bool = False) -> None:
    for pid, tid in threads:
        if (
            tasks.sleeps_in_real_time(pid, tid)
            and not tasks.is_dds_thread(pid, tid)
            and (stuck or tasks.has_udp_socket(pid))
        ):
            raise off_clock(
                f"{tasks.name(pid, tid)} sleeps by a system call that passes by our clock library"
            )
