"""Pinned sets of conda-forge's packages, installed into the user's cache with no root and no conda."""

import errno
import fcntl
import hashlib
import os
import platform
import re
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from gz_unitree.core.errors import InputError, RunError
from gz_unitree.system.cache import users_cache
from gz_unitree.system.supervisor import Supervisor, WorkerFault

CHANNEL = "conda-forge"
MIRROR = "CONDA_CHANNEL_ALIAS"  # conda's own variable
OLDEST_GLIBC = "2.28"
_STALL_SECONDS = 180  # without any news. A limit for each request would cut off a slow connection
_GROWTH = 5  # bytes on the disk during an installation, for each that is downloaded
# Documentation and sample data.
_UNUSED = (
    "conda-meta",
    "opt/bullet",
    "share/OGRE/Media",
    "share/doc",
    "share/gir-1.0",
    "share/locale",
    "share/man",
)


def cache_folder() -> Path:
    return users_cache().absolute() / "gz-unitree"


@dataclass(frozen=True)
class Package:
    path: str  # in the channel, such as linux-64/NAME-VERSION-BUILD.conda
    size: int
    sha256: str

    @property
    def name_version_build(self) -> list[str]:
        return Path(self.path).name.removesuffix(".conda").removesuffix(".tar.bz2").rsplit("-", 2)


@dataclass(frozen=True)
class Environment:
    pins: Path  # a line for each package: its path, its size and its hash
    launchers: tuple[tuple[str, str], ...] = ()  # shell scripts by their relative paths. They know $prefix

    @property
    def prefix(self) -> Path:
        """It exists only when it is complete. Other pins get another folder."""
        digest = hashlib.sha256(self.pins.read_bytes() + repr(self.launchers).encode())
        return cache_folder() / f"{self.pins.stem}-{digest.hexdigest()[:12]}"

    @property
    def packages(self) -> list[Package]:
        lines = self.pins.read_text(encoding="utf-8").splitlines()
        return [Package(path, int(size), sha256) for path, size, sha256 in map(str.split, lines)]

    @property
    def download_size(self) -> int:
        return sum(package.size for package in self.packages)

    def install(self, progress: Callable[[int], None] = lambda _: None) -> None:
        """`progress` gets the bytes downloaded so far.

        After a failure the prefix does not exist, and the next call keeps the packages that had arrived.
        """
        if self.prefix.is_dir():
            return
        _require_a_fitting_system()
        if not find_spec("rattler"):
            raise RunError(
                "this needs the extra [gazebo]. Install gz-unitree with it: pip install '.[gazebo]'"
            )
        if odd := re.search(r"[^\w@+./-]", str(self.prefix)):  # it goes unquoted into their build files
            raise InputError(
                f"{CHANNEL}'s packages do not work in {cache_folder()}, because that path holds {odd[0]!r}. "
                "Set XDG_CACHE_HOME to another folder, also for later runs"
            )
        unfinished = self.prefix.with_name(f".unfinished-{self.prefix.name}")
        try:
            cache_folder().mkdir(parents=True, exist_ok=True)
            with (cache_folder() / ".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not self.prefix.is_dir():  # another command may have made it meanwhile
                    self._install(unfinished, progress)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise RunError(f"cannot install into {cache_folder()}: {error}") from error
            shutil.rmtree(unfinished, ignore_errors=True)
            raise RunError(
                f"the disk of {cache_folder()} is too full: the installation needs "
                f"{_GROWTH * self.download_size / 1e9:.1f} GB. Nothing was installed. "
                "Make room, or set XDG_CACHE_HOME to a folder on another disk"
            ) from error

    def _install(self, unfinished: Path, progress: Callable[[int], None]) -> None:
        staged, downloads = unfinished / "prefix", unfinished / "packages"
        if not downloads.exists() and shutil.disk_usage(cache_folder()).free < _GROWTH * self.download_size:
            raise OSError(errno.ENOSPC, "no room")
        shutil.rmtree(staged, ignore_errors=True)  # what a killed command left
        try:
            places = {"pins": self.pins, "downloads": downloads, "staged": staged, "prefix": self.prefix}
            _download({"channel": _channel()} | {name: str(path) for name, path in places.items()}, progress)
            for folder in _UNUSED:
                shutil.rmtree(staged / folder, ignore_errors=True)
            for name, text in self.launchers:
                (staged / name).parent.mkdir(exist_ok=True)
                (staged / name).write_bytes(os.fsencode(f"#!/bin/sh\nprefix={self.prefix}\n{text}"))
                (staged / name).chmod(0o755)
            staged.rename(self.prefix)
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        shutil.rmtree(unfinished, ignore_errors=True)


def _channel() -> str:
    mirror = os.environ.get(MIRROR, "").rstrip("/")
    if mirror and "://" not in mirror:
        raise InputError(f"{MIRROR} is {mirror!r}, which is no URL. Correct or unset that variable")
    return f"{mirror}/{CHANNEL}" if mirror else CHANNEL


def _download(job: dict[str, str], progress: Callable[[int], None]) -> None:
    with Supervisor() as worker:
        worker.begin(f"{__package__}.download", job)
        try:
            while isinstance(outcome := worker.receive(_STALL_SECONDS, threading.Event()), int):
                progress(outcome)
        except WorkerFault as fault:
            outcome = [f"the download {fault}. {worker.log_tail}".strip()]
    if not outcome:
        return
    for number in (errno.ENOSPC, errno.EDQUOT):
        if any(f"(os error {number})" in cause for cause in outcome):
            raise OSError(number, outcome[0])
    raise RunError(
        f"{': '.join(dict.fromkeys([outcome[0], outcome[-1]]))}\n"
        f"Nothing was installed. This needs the network, to reach {CHANNEL} or a mirror named in {MIRROR}. "
        "The same command goes on from the packages that have arrived"
    )


def _require_a_fitting_system() -> None:
    library, version = platform.libc_ver()
    old = library != "glibc" or tuple(map(int, version.split("."))) < tuple(map(int, OLDEST_GLIBC.split(".")))
    if platform.machine() != "x86_64" or old:
        raise RunError(
            f"the pinned packages need x86_64 with glibc {OLDEST_GLIBC} or later, and this is "
            f"{platform.machine()} with {library or 'another C library'} {version}".strip()
        )
