"""Confines this process and its future children in the best way that the system allows."""

import ctypes
import os
import secrets
import sys
from typing import Literal

from gz_unitree import native
from gz_unitree.core.errors import RunError
from gz_unitree.system.namespace import enter_private_network

Isolation = Literal["namespace", "filter", "none"]

ADDRESS_VARIABLE = "GZ_UNITREE_ADDRESS"  # read by native/network/confine.c
MOVED_DOMAINS = (0, 1, 80, 81)  # that file moves the ports of the first two to those of the last two
_RESTARTED = "GZ_UNITREE_FILTERED_PID"


def confine(*, allow_network: bool) -> Isolation:
    """Call it before any thread starts. It may restart this process, with the same id and arguments."""
    if os.environ.pop(_RESTARTED, None) == str(os.getpid()):
        return "filter"
    os.environ.pop(ADDRESS_VARIABLE, None)
    if enter_private_network():
        return "namespace"
    network = ctypes.CDLL(str(native.library("network")))
    network.gzu_confine.restype = ctypes.c_bool
    if network.gzu_confine():
        # From here on only the preloaded library can make sockets, ours included.
        os.environ[ADDRESS_VARIABLE] = "127." + ".".join(str(1 + secrets.randbelow(254)) for _ in range(3))
        os.environ["LD_PRELOAD"] = native.preload_list(["network"], os.environ.get("LD_PRELOAD"))
        os.environ[_RESTARTED] = str(os.getpid())
        os.execv(sys.executable, sys.orig_argv)
    if allow_network:
        return "none"
    raise RunError(
        "this system allows neither a network namespace nor a socket filter, so the program could "
        "reach a real robot. Pass --allow-network to accept that risk"
    )
