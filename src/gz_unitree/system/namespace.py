"""A network namespace whose only interface is the loopback."""

import contextlib
import ctypes
import fcntl
import os
import socket
import struct
from pathlib import Path

_CLONE_NEWUSER = 0x10000000
_CLONE_NEWNET = 0x40000000
_CAPABILITY_VERSION = 0x20080522
_SIOCSIFFLAGS, _SIOCADDRT = 0x8914, 0x890B
_RTF_UP = 0x1
_IFF_UP_LOOPBACK_RUNNING = 0x1 | 0x8 | 0x40


def enter_private_network() -> bool:
    """Move this process and its future children there. False, with nothing changed, if the system forbids it.

    Call it before any thread starts, and so before importing NumPy.
    """
    # Ubuntu grants the namespace and then denies its set-up. There is no way back, so a child tries first.
    if (child := os.fork()) == 0:
        try:
            _enter()
            os._exit(0)
        finally:
            os._exit(1)
    if os.waitpid(child, 0)[1] != 0:
        return False
    _enter()
    return True


def _enter() -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    user, group = os.geteuid(), os.getegid()
    if libc.unshare(_CLONE_NEWNET) != 0:
        if libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
        Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP_LOOPBACK_RUNNING))
        _route_multicast(control)
    if user != 0:
        # Our children lose the namespace's capabilities, and could not open our /proc/PID/fd if we kept them.
        libc.capset(struct.pack("Ii", _CAPABILITY_VERSION, 0), bytes(24))


def _route_multicast(control: socket.socket) -> None:
    """To the loopback, for LCM and its like. The interface still claims no multicast, so DDS uses none."""
    name = ctypes.create_string_buffer(b"lo")
    group, gateway, mask = (
        struct.pack("H2x4s8x", socket.AF_INET, socket.inet_aton(address))
        for address in ("224.0.0.0", "0.0.0.0", "240.0.0.0")
    )
    route = struct.pack(  # struct rtentry
        "L16s16s16sHhLPhPLLH0L", 0, group, gateway, mask, _RTF_UP, 0, 0, 0, 0, ctypes.addressof(name), 0, 0, 0
    )
    with contextlib.suppress(OSError):  # few programs need it, and a sandbox's kernel may lack the call
        fcntl.ioctl(control, _SIOCADDRT, route)
