"""The program's environment: the user's own, and the little that simulation adds to it."""

import os
import re
import socket
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from gz_unitree import native
from gz_unitree.program.conductor import CLOCK_VARIABLE
from gz_unitree.system.confine import ADDRESS_VARIABLE

# A wrapper that changes NAME for our sake saves it here first: "=value", or empty if it was not set.
_OUTER = "GZ_UNITREE_OUTER_"
_INTERFACES_VARIABLE = "GZ_UNITREE_INTERFACES"
_INTERFACE_NAME = re.compile(
    r"(?<![\w./-])(?:eth|en[ospx]|wl[aopx]|usb|br|bond)n?[0-9a-f][\w.-]{0,11}(?![\w/])", re.ASCII
)
_MOST_INTERFACES = 60

_DEFAULTS = {
    "PYTHONUNBUFFERED": "1",
    "ASAN_OPTIONS": "verify_asan_link_order=0",  # it refuses to start behind a preloaded library
    "ORT_DISABLE_TELEMETRY": "1",  # ONNX Runtime's opens a database as it loads, so no run could be a fork
}
# Sums must not depend on the number of cores, nor set order on chance. A pool that spins looks busy.
_LOCKSTEP_DEFAULTS = {
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_WAIT_POLICY": "PASSIVE",
    "KMP_BLOCKTIME": "0",
    "PYTHONHASHSEED": "0",
}


def users_environment() -> dict[str, str]:
    """This process's, as it was before any wrapper of ours."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_OUTER)}
    for name, saved in os.environ.items():
        if name.startswith(_OUTER):
            environment.pop(name.removeprefix(_OUTER), None)
            if saved:
                environment[name.removeprefix(_OUTER)] = saved.removeprefix("=")
    return environment


def likely_interfaces(command: Sequence[str], environment: Mapping[str, str]) -> list[str]:
    """The names under which the program may look for its robot. Call it outside the private network."""
    text = " ".join([*command[1:], environment.get("CYCLONEDDS_URI", "")])
    names = ["eth0", *_INTERFACE_NAME.findall(text), *(name for _, name in socket.if_nameindex())]
    return [name for name in dict.fromkeys(names) if name != "lo"][:_MOST_INTERFACES]


def program_environment(
    users: Mapping[str, str], interfaces: Iterable[str], clock: Path | None
) -> dict[str, str]:
    """`clock` is the conductor's file, or None for real time."""
    environment = _DEFAULTS | (_LOCKSTEP_DEFAULTS if clock else {}) | dict(users)
    environment["LD_PRELOAD"] = native.preload_list(
        ["clock", "network"] if clock else ["network"], users.get("LD_PRELOAD")
    )
    environment[_INTERFACES_VARIABLE] = ",".join(interfaces)
    environment["GZ_UNITREE_HOOKS"] = str(
        Path(__file__).with_name("hooks")
    )  # see native/network/python_path.c
    if clock:
        environment[CLOCK_VARIABLE] = str(clock)
        clock.with_name("one-core").write_text("0\n")
        environment["GZ_UNITREE_ONE_CORE"] = str(clock.with_name("one-core"))  # see native/network/files.c
    if ADDRESS_VARIABLE in os.environ:
        environment[ADDRESS_VARIABLE] = os.environ[ADDRESS_VARIABLE]
    return environment
