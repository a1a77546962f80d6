"""What /proc tells about processes and threads. Any of them may be gone by the time it is asked about."""

import contextlib
import os
import platform
from collections.abc import Iterable
from pathlib import Path

from gz_unitree import keeper

# nanosleep and clock_nanosleep. Our own library sleeps through neither.
_SLEEP_CALLS = {"x86_64": ("35", "230"), "aarch64": ("101", "115")}.get(platform.machine(), ())
_DDS_THREAD_NAMES = ("recv", "tev", "gc", "dq.", "threadmon")


def _read(path: str) -> str:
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
            int(child) for tid in threads(pid) for child in _read(f"/proc/{pid}/task/{tid}/children").split()
        ]
    return [child for child, parent in keeper.parents().items() if parent == pid]


def with_descendants(pids: Iterable[int]) -> list[int]:
    found = list(pids)
    for pid in found:
        found += children(pid)
    return found


def name(pid: int, tid: int | None = None) -> str:
    return _read(f"/proc/{pid}/task/{tid or pid}/comm").strip()


def state(pid: int, tid: int) -> str:
    """R running, S asleep, T stopped, and so on."""
    return _read(f"/proc/{pid}/task/{tid}/stat").rpartition(") ")[2][:1]


def is_dds_thread(pid: int, tid: int) -> bool:
    return tid != pid and name(pid, tid).startswith(_DDS_THREAD_NAMES)


def sleeps_in_real_time(pid: int, tid: int) -> bool:
    return _read(f"/proc/{pid}/task/{tid}/syscall").partition(" ")[0] in _SLEEP_CALLS


def lacks_library(pid: int, file_name: str) -> bool:
    mapped = _read(f"/proc/{pid}/maps")
    return bool(mapped) and file_name not in mapped


def has_udp_socket(pid: int) -> bool:
    udp = {f"socket:[{line.split()[9]}]" for line in _read(f"/proc/{pid}/net/udp").splitlines()[1:]}
    for descriptor in _entries(f"/proc/{pid}/fd"):
        with contextlib.suppress(OSError):
            if str(Path(f"/proc/{pid}/fd/{descriptor}").readlink()) in udp:
                return True
    return False
