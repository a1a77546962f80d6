"""Pinned sets of conda-forge's packages, installed into the user's cache with no root and no conda."""

import errno
import fcntl
import hashlib
import os
import platform
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gz_unitree.core.errors import InputError, RunError

if TYPE_CHECKING:
    from rattler import RepoDataRecord

CHANNEL = "conda-forge"
MIRROR = "CONDA_CHANNEL_ALIAS"  # conda's own variable
OLDEST_GLIBC = "2.28"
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
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return home.absolute() / "gz-unitree"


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
            _download_and_link(self, staged, downloads, progress)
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


def _require_a_fitting_system() -> None:
    library, version = platform.libc_ver()
    old = library != "glibc" or tuple(map(int, version.split("."))) < tuple(map(int, OLDEST_GLIBC.split(".")))
    if platform.machine() != "x86_64" or old:
        raise RunError(
            f"the pinned packages need x86_64 with glibc {OLDEST_GLIBC} or later, and this is "
            f"{platform.machine()} with {library or 'another C library'} {version}".strip()
        )


def _download_and_link(
    environment: Environment, staged: Path, downloads: Path, progress: Callable[[int], None]
) -> None:
    import asyncio

    try:
        import rattler
    except ImportError:
        raise RunError(
            "downloading needs the extra [gazebo]. Install gz-unitree with it: pip install '.[gazebo]'"
        ) from None

    packages = environment.packages
    if (mirror := os.environ.get(MIRROR, "").rstrip("/")) and "://" not in mirror:
        raise InputError(f"{MIRROR} is {mirror!r}, which is no URL. Correct or unset that variable")
    try:
        channel = str(rattler.Channel(f"{mirror}/{CHANNEL}" if mirror else CHANNEL).base_url)
        asyncio.run(
            rattler.install(
                [_record(package, channel) for package in packages],
                staged,
                cache_dir=downloads,
                alternative_target_prefix=environment.prefix,
                execute_link_scripts=False,
                client=rattler.Client(timeout=120),
                reporter=_Reporter(packages, progress),  # type: ignore[arg-type]
            )
        )
    except Exception as error:  # rattler's have no common root, and keep their causes only as text
        for number in (errno.ENOSPC, errno.EDQUOT):
            if f"(os error {number})" in str(error):
                raise OSError(number, str(error)) from error
        what, *causes = str(error).split("\nCaused by: ")
        raise RunError(
            f"{what}: {causes[-1] if causes else type(error).__name__}\n"
            f"Nothing was installed. This needs the network, to reach {CHANNEL} or a mirror named in "
            f"{MIRROR}. The same command goes on from the packages that have arrived"
        ) from error


def _record(package: Package, channel: str) -> "RepoDataRecord":
    from rattler import BuildString, PackageRecord, RepoDataRecord

    name, version, build = package.name_version_build
    subdir, file = package.path.split("/")
    record = PackageRecord(name, version, BuildString(build), 0, subdir, sha256=bytes.fromhex(package.sha256))
    return RepoDataRecord(record, file, channel + package.path, channel)


class _Reporter:
    """rattler calls these from its own threads, and passes back the numbers that they return."""

    def __init__(self, packages: list[Package], progress: Callable[[int], None]) -> None:
        self._names = [package.name_version_build[0] for package in packages]
        self._sizes = [package.size for package in packages]
        self._arrived = [0] * len(packages)
        self._progress = progress

    def on_populate_cache_start(self, _operation: int, name: str) -> int:
        return self._names.index(name)

    def on_download_start(self, package: int) -> int:
        return package

    def on_download_progress(self, package: int, arrived: int, _total: int | None) -> None:
        self._arrived[package] = arrived
        self._progress(sum(self._arrived))

    def on_populate_cache_complete(self, package: int) -> None:
        self.on_download_progress(package, self._sizes[package], None)

    def __getattr__(self, _event: str) -> Callable[..., int]:
        return lambda *_: 0
