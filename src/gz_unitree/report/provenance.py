"""What a reader needs to make the same run: versions and the commit."""

import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from gz_unitree.system.git import git


def versions() -> dict[str, str]:
    found = {"gz-unitree": "unknown"}  # when it runs from a checkout that is not installed
    for package in ("gz-unitree", "cyclonedds", "numpy"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return {**found, "python": platform.python_version(), "system": platform.platform()}


def commit(folder: Path) -> str | None:
    head = git(folder, "rev-parse", "HEAD")
    if head is None:
        # In a container Git refuses a checkout that another user owns.
        inside_checkout = folder.absolute().is_relative_to(os.environ.get("GITHUB_WORKSPACE") or os.devnull)
        return os.environ.get("GITHUB_SHA") if inside_checkout else None
    changed = git(folder, "status", "--porcelain", "--untracked-files=no")
    return head.decode().strip() + ("-dirty" if changed else "")
