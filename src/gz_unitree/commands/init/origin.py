"""Which repository on GitHub this copy of gz-unitree came from. The action and the image are named for it."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from urllib.parse import unquote

from gz_unitree.core.errors import InputError
from gz_unitree.system.git import git

_NAME = r"[A-Za-z0-9][A-Za-z0-9-]*/[\w.-]+?"


@dataclass(frozen=True)
class Origin:
    repository: str
    ref: str = "main"

    @property
    def image(self) -> str:
        """As ci/image.sh tags it."""
        tag = f"sha-{self.ref[:12]}" if re.fullmatch("[0-9a-f]{40}", self.ref) else self.ref.replace("/", "-")
        return f"ghcr.io/{self.repository.lower()}:{tag}"


def parse_origin(text: str) -> Origin:
    found = re.fullmatch(rf"({_NAME})(?:@(\w[\w./-]*))?", text, re.ASCII) or _on_github(text)
    if not found:
        raise InputError(f"--repository: {text!r} is not OWNER/NAME or OWNER/NAME@REF")
    return Origin(*filter(None, found.groups()))


def installed_origin() -> Origin | None:
    """From the URL that pip recorded, or from the remote of the clone that it installed or that we run in."""
    urls = []
    with suppress(PackageNotFoundError, KeyError, ValueError):
        urls.append(json.loads(distribution("gz-unitree").read_text("direct_url.json") or "")["url"])
    folders = [Path(unquote(url.removeprefix("file://"))) for url in urls if url.startswith("file://")]
    for clone in (*folders, Path(__file__).parents[4]):
        if (clone / "action.yml").is_file() and (clone / ".git").exists():
            urls.append((git(clone, "remote", "get-url", "origin") or b"").decode(errors="replace").strip())
    return next((Origin(found[1]) for url in urls if (found := _on_github(url))), None)


def _on_github(url: str) -> re.Match[str] | None:
    return re.fullmatch(rf"(?:\w+://)?(?:[^/]*@)?github\.com[:/]({_NAME})(?:\.git)?/?", url, re.ASCII)
