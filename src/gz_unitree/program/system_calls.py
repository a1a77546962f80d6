"""What a sleeping thread waits for, read from the system call that it is in."""

import contextlib
import ctypes
import platform
import re
import struct

from gz_unitree.program import tasks

# Each call's number on x86-64 and on AArch64.
_NUMBERS = {
    "read": (0, 63), "readv": (19, 65), "recvfrom": (45, 207), "recvmsg": (47, 212),
    "poll": (7, None), "ppoll": (271, 73), "select": (23, None), "pselect": (270, 72),
    "epoll_wait": (232, None), "epoll_pwait": (281, 22), "epoll_pwait2": (441, 441),
    "nanosleep": (35, 101), "clock_nanosleep": (230, 115), "futex": (202, 98),
    "io_uring_enter": (426, 426),
}  # fmt: skip
_NAMES = {str(numbers[platform.machine() == "aarch64"]): name for name, numbers in _NUMBERS.items()}
# The argument that holds a call's time limit: a pointer, or else milliseconds.
_LIMIT_POINTER = {"ppoll": 2, "select": 4, "pselect": 4, "epoll_pwait2": 3, "futex": 3}
_LIMIT_MILLISECONDS = {"poll": 2, "epoll_wait": 3, "epoll_pwait": 3}
_MOST_DESCRIPTORS = 1024


def _call(pid: int, tid: int) -> tuple[str, list[int]]:
    number, *arguments = tasks.read(f"/proc/{pid}/task/{tid}/syscall").split() or [""]
    return _NAMES.get(number, ""), [int(argument, 16) for argument in arguments]


def sleeps_in_real_time(pid: int, tid: int) -> bool:
    """Our clock library sleeps through other calls than these."""
    return _call(pid, tid)[0].endswith("nanosleep")


def waits_in_a_ring(pid: int, tid: int) -> bool:
    """What it has asked of io_uring, a timer perhaps, cannot be seen."""
    return _call(pid, tid)[0] == "io_uring_enter"


def has_time_limit(pid: int, tid: int) -> bool:
    name, arguments = _call(pid, tid)
    if name in _LIMIT_MILLISECONDS:
        return ctypes.c_int(arguments[_LIMIT_MILLISECONDS[name]]).value > 0
    return name.endswith("nanosleep") or (name in _LIMIT_POINTER and arguments[_LIMIT_POINTER[name]] != 0)


def awaited_descriptors(pid: int, tid: int) -> set[int]:
    name, arguments = _call(pid, tid)
    if name.startswith(("read", "recv")):
        return {arguments[0]}
    if name.startswith("epoll"):
        return set(map(int, re.findall(r"tfd: *(\d+)", tasks.read(f"/proc/{pid}/fdinfo/{arguments[0]}"))))
    if name.endswith("poll"):
        entries = _memory(pid, arguments[0], 8 * min(arguments[1], _MOST_DESCRIPTORS))
        return {descriptor for (descriptor,) in struct.iter_unpack("i4x", entries)}
    if name.endswith("select"):
        bits = int.from_bytes(_memory(pid, arguments[1], _MOST_DESCRIPTORS // 8), "little")
        return {number for number in range(min(arguments[0], _MOST_DESCRIPTORS)) if bits >> number & 1}
    return set()


def _memory(pid: int, address: int, size: int) -> bytes:
    with contextlib.suppress(OSError), open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:  # noqa: PTH123
        memory.seek(address)
        return (memory.read(size) or b"").ljust(size, b"\0")
    return b""
