"""The files that the program uses: which of them are its own, and which it shares with another copy."""

import contextlib
import importlib.util
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from gz_unitree.program import tasks
from gz_unitree.system.cache import users_cache

OPENED_VARIABLE = "GZ_UNITREE_OPENED"  # read by native/network/files.c
# These are the policy wherever they lie. A .pth file may also be one of Python's own.
_POLICY = re.compile(r"\.(pt|jit|onnx|npz|npy|pkl|safetensors|ckpt|engine|ya?ml)$|(?<!-packages)/[^/]+\.pth$")
_SYSTEM = re.compile(r"/(usr|lib\w*|etc|s?bin|dev|var|run|nix)/|.*/\.")
_WAYS = (("r", "u"), ("w", "u"), ("m",), ("x",))  # the letters of files.c, for each field of UsedFiles
_DEVICE = re.compile("/dev/(?!shm/)")
_OURS = re.compile(r"/gz-unitree-[0-9a-f]{12}/episode/")
_FOR_ALL = re.compile(r"/dev/(null|zero|u?random|tty$|ptmx|pts/)|.*/__pycache__")


@dataclass(frozen=True)
class UsedFiles:
    read: set[str]
    written: set[str]
    made: set[str]  # folders and sockets
    refused: set[str]  # because they existed, or were busy

    @classmethod
    def listed_in(cls, listing: Path) -> Self:
        """`listing` is the preloaded library's."""
        entries = set(os.fsdecode(listing.read_bytes()).split("\0")) if listing.exists() else set()
        return cls(*({entry[1:] for entry in entries if entry[:1] in ways} for ways in _WAYS))

    def left_behind(self) -> set[str]:
        """The files that it wrote and that are still there, apart from Python's and our own."""
        kept = (path for path in self.written if not (_FOR_ALL.match(path) or _OURS.search(path)))
        return set(filter(os.path.isfile, kept))

    def taken_from(self, other: "UsedFiles", folder: str) -> set[str]:
        """Those by which another copy may have steered this one. `folder` is where the program runs."""
        both = {path for path in self.read & other.written if not _DEVICE.match(path)}
        if Path(folder).resolve().is_relative_to(cache := users_cache().resolve()):
            return both
        return {path for path in both if not Path(path).is_relative_to(cache)}  # a cache changes no result

    def contested_with(self, other: "UsedFiles") -> set[str]:
        """Those that another copy may have kept this one from using."""
        both = (self.written & other.written) | (self.refused & (other.written | other.made))
        return {path for path in both if not _FOR_ALL.match(path)}


def own_files(used: UsedFiles, pids: Iterable[int], folder: str) -> tuple[str, ...]:
    """`folder` is where the program runs."""
    paths = used.read.union(*map(tasks.mapped_files, pids)) - used.written
    # Packages differ between machines, whose shards of one sweep must still merge.
    own = (
        path
        for path in map(_source, paths)
        if _POLICY.search(path)
        or not (_SYSTEM.match(path.removeprefix(folder + "/")) or _in_environment(Path(path).parent))
    )
    return tuple(sorted(filter(os.path.isfile, set(own))))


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
