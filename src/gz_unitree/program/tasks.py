"""What /proc tells about processes and threads. Any of them may be gone by the time it is asked about."""

import contextlib
import os
import signal
from collections.abc import Iterable
from pathlib import Path

from gz_unitree.system import reaper

_DDS_THREAD_NAMES = ("recv", "tev", "gc", "dq.", "threadmon")


def read(path: str) -> str:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError:
        return ""
    try:
        return b"".join(iter(lambda: os.read(descriptor, 65536), b"")).decode(errors="replace")
    except OSError:
        return ""
    finally:
        os.close(descriptor)


def _entries(folder: str) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []


def threads(pid: int) -> list[int]:
    return [int(tid) for tid in _entries(f"/proc/{pid}/task")]


def children(pid: int) -> list[int]:
    if Path("/proc/thread-self/children").exists():
        return [
            int(child) for tid in threads(pid) for child in read(f"/proc/{pid}/task/{tid}/children").split()
        ]
    return [child for child, parent in reaper.parents().items() if parent == pid]


def end_children(but: Iterable[int]) -> None:
    """Kill and reap this process's children in other sessions, and theirs, which it adopts."""
    spared = set(but)
    while found := [pid for pid in set(children(os.getpid())) - spared if os.getsid(pid) != os.getsid(0)]:
        for pid in found:
            os.kill(pid, signal.SIGKILL)
        for pid in found:
            os.waitpid(pid, 0)


def with_descendants(pids: Iterable[int]) -> list[int]:
    found = list(pids)
    for pid in found:
        found += children(pid)
    return found


def name(pid: int, tid: int | None = None) -> str:
    return read(f"/proc/{pid}/task/{tid or pid}/comm").strip()


def state(pid: int, tid: int) -> str:
    """R running, S asleep, T stopped, and so on."""
    return read(f"/proc/{pid}/task/{tid}/stat").rpartition(") ")[2][:1]


def is_dds_thread(pid: int, tid: int) -> bool:
    return tid != pid and name(pid, tid).startswith(_DDS_THREAD_NAMES)


def seconds_with_and_without_a_core(pid: int, tid: int) -> tuple[float, float]:
    """For how long the thread has run, and for how long it has been ready to run and had to wait."""
    ran, waited, *_ = *read(f"/proc/{pid}/task/{tid}/schedstat").split(), "0", "0"
    return int(ran) / 1e9, int(waited) / 1e9


def mapped_files(pid: int) -> set[str]:
    """Its executable and its libraries, among others."""
    return {line[line.index("/") :] for line in read(f"/proc/{pid}/maps").splitlines() if "/" in line}


def lacks_library(pid: int, file_name: str) -> bool:
    mapped = read(f"/proc/{pid}/maps")
    return bool(mapped) and file_name not in mapped


def descriptors(pid: int) -> dict[int, str]:
    """What each open descriptor is: a path, or such as `pipe:[123]`."""
    found = {}
    for descriptor in _entries(f"/proc/{pid}/fd"):
        with contextlib.suppress(OSError):
            found[int(descriptor)] = os.readlink(f"/proc/{pid}/fd/{descriptor}")  # noqa: PTH115
    return found


def udp_ports(pid: int) -> set[int]:
    own = set(descriptors(pid).values())
    rows = (line.split() for line in read(f"/proc/{pid}/net/udp").splitlines()[1:])
    return {int(row[1].partition(":")[2], 16) for row in rows if f"socket:[{row[9]}]" in own}
