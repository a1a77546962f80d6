"""Which files make up the program: those that it opens or loads, less the system's and its packages'."""

import contextlib
import importlib.util
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from gz_unitree.program import tasks

OPENED_VARIABLE = "GZ_UNITREE_OPENED"  # read by native/network/files.c
# These are the policy wherever they lie. A .pth file may also be one of Python's own.
_POLICY = re.compile(r"\.(pt|jit|onnx|npz|npy|pkl|safetensors|ckpt|engine|ya?ml)$|(?<!-packages)/[^/]+\.pth$")
_SYSTEM = re.compile(r"/(usr|lib\w*|etc|s?bin|dev|var|run|nix)/|.*/\.")


def read_files(opened: Path, pids: Iterable[int], folder: str) -> tuple[str, ...]:
    """`opened` is the preloaded library's list, and `folder` is where the program runs."""
    paths = _listed(opened, "r").union(*map(tasks.mapped_files, pids)) - _listed(opened, "w")
    # Packages differ between machines, whose shards of one sweep must still merge.
    own = (
        path
        for path in map(_source, paths)
        if _POLICY.search(path)
        or not (_SYSTEM.match(path.removeprefix(folder + "/")) or _in_environment(Path(path).parent))
    )
    return tuple(sorted(filter(os.path.isfile, set(own))))


def reads_what_it_writes(opened: Path) -> bool:
    """Then two copies of the program that run at once may steer each other."""
    both = _listed(opened, "r") & _listed(opened, "w")
    return any(path.startswith("/dev/shm/") or not path.startswith("/dev/") for path in both)


def _listed(opened: Path, mode: str) -> set[str]:
    return {entry[1:] for entry in os.fsdecode(opened.read_bytes()).split("\0") if entry.startswith(mode)}


def _source(path: str) -> str:
    with contextlib.suppress(ValueError):
        return importlib.util.source_from_cache(path)
    return path


@cache
def _in_environment(folder: Path) -> bool:
    if folder.name == "gz_unitree" or folder.name.endswith("-packages"):
        return True
    marks = ("pyvenv.cfg", "conda-meta", "bin/python3")
    return folder != folder.parent and (
        any(os.path.lexists(folder / mark) for mark in marks) or _in_environment(folder.parent)
    )
