"""Which version of the program a sweep runs, so that runs of two versions are never mixed."""

import hashlib
import itertools
import os
import shutil
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gz_unitree.report.provenance import git

# A program hardly ever writes these, and they are the same in every checkout.
_CODE = {
    ".py",
    ".sh",
    ".c",
    ".cc",
    ".cpp",
    ".h",
    ".hpp",
    ".rs",
    ".yaml",
    ".yml",
    ".pt",
    ".pth",
    ".jit",
    ".onnx",
}
# These may be its output as well as its input, or be built afresh on each machine.
_DATA = {".json", ".toml", ".ini", ".cfg", ".xml", ".npz", ".npy", ".pkl", ".safetensors", ".bin", ".so"}
_NOT_THE_PROGRAM = ("pyvenv.cfg", "conda-meta", "report.json")  # what marks an environment or a result
_MOST_ENTRIES = 20_000
_SAMPLE_BYTES = 2**19  # of each end of a file: retrained weights differ everywhere


@dataclass(frozen=True)
class ProgramFiles:
    code: str  # one digest
    data: dict[str, str]  # a digest for each path


def program_files(folder: Path, command: Sequence[str]) -> ProgramFiles:
    """Looks through the repository that holds `folder`, or else `folder`, and at what the command names."""
    top = git(folder, "rev-parse", "--show-toplevel")
    root = Path(os.fsdecode(top).removesuffix("\n")) if top else folder
    found = {str(path.relative_to(root)): path for path in _files(root)}
    # os.path does not raise for a word that is too long to be a path.
    named = {word: folder / word for word in command if os.path.isfile(folder / word)}  # noqa: PTH113
    if command and (executable := shutil.which(command[0])):
        named[command[0]] = folder / executable

    code, data = hashlib.sha256(), {}
    for name, path in sorted((found | named).items()):
        if path.suffix in _CODE:
            code.update(os.fsencode(name) + file_digest(path).encode())
        elif path.suffix in _DATA or name in named or os.access(path, os.X_OK):
            data[str(path)] = file_digest(path)
    return ProgramFiles(code.hexdigest(), data)


def changed_files(digests: dict[str, str]) -> list[str]:
    return [path for path, digest in digests.items() if file_digest(Path(path)) != digest]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            size, head = path.stat().st_size, file.read(_SAMPLE_BYTES)
            file.seek(max(size - _SAMPLE_BYTES, len(head)))
            return hashlib.sha256(b"%d " % size + head + file.read(_SAMPLE_BYTES)).hexdigest()
    except OSError:
        return "unreadable"


def _files(root: Path) -> Iterator[Path]:
    return (path for path in itertools.islice(_entries(root), _MOST_ENTRIES) if os.path.isfile(path))  # noqa: PTH113


def _entries(root: Path) -> Iterator[Path]:
    """The shallowest first, so that a deep heap of logs is what the limit cuts off."""
    folders = deque([root])
    while folders:
        folder = folders.popleft()
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError:
            continue
        if folder != root and any(entry.name in _NOT_THE_PROGRAM for entry in entries):
            continue
        for entry in entries:
            if entry.name.startswith(".") or entry.name in ("__pycache__", "node_modules"):
                continue
            if entry.is_dir(follow_symlinks=False):
                folders.append(Path(entry))
            else:
                yield Path(entry)
