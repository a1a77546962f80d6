"""Where the mesh files of a model are."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from gz_unitree.core.text_files import UNDECODED

_NAMED_AT_MOST = 5


def locate(name: str, folder: Path) -> Path | None:
    places = [*_places(name, folder), *(_places(unquote(name), folder) if "%" in name else ())]
    found = next(filter(os.path.isfile, places), None) or next(filter(None, map(_in_any_case, places)), None)
    return found.resolve() if found else None


def _places(name: str, folder: Path) -> Iterator[Path]:
    """Where to look, the likeliest first."""
    scheme, _, rest = name.replace("\\", "/").rpartition("://")
    if scheme in ("", "file"):
        yield folder / rest
        yield folder.parent / rest  # a URDF in urdf/ that names meshes/ from the package's top
    elif scheme in ("package", "model"):
        package, _, inside = rest.partition("/")
        above = [folder, *folder.parents]
        yield from (top / inside for top in above if top.name == package)
        # Before the environment's packages: a renamed copy, with its meshes still beside the URDF.
        yield from (top / inside for top in above[:2])
        yield from (top / rest for top in above)
        for variable, below in (
            ("ROS_PACKAGE_PATH", ""),
            ("AMENT_PREFIX_PATH", "share"),
            ("GZ_SIM_RESOURCE_PATH", ""),
        ):
            for top in filter(None, os.environ.get(variable, "").split(os.pathsep)):
                yield Path(top, inside) if Path(top).name == package else Path(top, below, rest)


def _in_any_case(path: Path) -> Path | None:
    """A model made on Windows may say pelvis.STL for pelvis.stl."""
    try:
        matches = [entry for entry in path.parent.iterdir() if entry.name.casefold() == path.name.casefold()]
    except (OSError, ValueError):
        return None
    return matches[0] if len(matches) == 1 and matches[0].is_file() else None


def missing_meshes(names: list[str], folder: Path) -> str:
    first, *others = names
    message = f"the mesh {first!r:.300} is missing."
    if UNDECODED in first:
        message += " Its name is in an unknown code page: save the file as UTF-8."
    elif place := next(_places(first, folder), None):
        message += f" Looked first for {place!s:.400}."
        if first.startswith("package://"):
            message += " If its package is elsewhere, name the folder that holds it in ROS_PACKAGE_PATH."
    else:
        message += " Only files, package://, model:// and file:// are read."
    if others:
        rest = len(others) - _NAMED_AT_MOST
        named = ", ".join(f"{name!r:.300}" for name in others[:_NAMED_AT_MOST])
        message += f" Also missing: {named}" + (f" and {rest} more" if rest > 0 else "")
    return message
