"""The C libraries, which the package's build compiles into this folder."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from gz_unitree.core.errors import RunError

Library = Literal["clock", "conductor", "network"]


def library(name: Library) -> Path:
    path = Path(__file__).with_name(f"libgzu_{name}.so")
    if not path.is_file():
        raise RunError(f"{path} is missing. Install gz-unitree again with pip, where a C compiler is present")
    return path


def preload_list(names: Iterable[Library], existing: str | None) -> str:
    """A value for LD_PRELOAD, good for as long as this process lives."""
    entries = []
    for path in map(library, names):
        if re.search(r"[\s:]", str(path)):  # the loader splits there, and knows no quoting
            descriptor = os.open(path, os.O_RDONLY)
            os.set_inheritable(descriptor, True)
            entries.append(f"/proc/{os.getpid()}/fd/{descriptor}")
        else:
            entries.append(str(path))
    return ":".join([*entries, existing] if existing else entries)
