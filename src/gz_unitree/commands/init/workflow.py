"""The text of the GitHub workflow, and what its user has still to do."""

import json
import os
import re
import shlex
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from string import Template

from gz_unitree.commands.init.origin import Origin

WORKFLOW = ".github/workflows/gz-unitree.yml"
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")  # how Python holds such bytes
_IF_ONE_APPEARS = """\
      - if: hashFiles('requirements.txt') != ''
        run: pip install -r requirements.txt
"""
_LIST_DEPENDENCIES = (
    'import tomllib; text = open(0, encoding="utf-8-sig").read(); '
    'print(*tomllib.loads(text)["project"]["dependencies"], sep="\\n")'
)


def workflow_for(
    folder: Path, top: Path, command: Sequence[str], origin: Origin | None, scenarios: Sequence[str] = ()
) -> tuple[str | None, list[str]]:
    """The text, or None where there can be none, and remarks. `top` is that of the folder's repository."""
    place = _utf_8(str(folder.relative_to(top)))
    if _NOT_UTF_8.search(place):
        return None, [
            f"Wrote no workflow: it cannot name the folder {os.fsencode(place)!r}, which is not UTF-8."
        ]
    remarks = []
    if origin is None:
        remarks.append(
            "The workflow takes gz-unitree from your repository's owner on GitHub. If it is elsewhere or "
            "private, the workflow's first step says what to set. Or delete the workflow, and repeat this "
            "with --repository or GZ_UNITREE_REPOSITORY set to its OWNER/NAME."
        )
    program, *arguments = map(_utf_8, command)
    if re.fullmatch(r".*/python[\d.]*|python3\.\d+", program):
        remarks.append(f"The workflow runs its own python3 in place of {program}.")
        program = "python3"
    nearest_first = (above for above in (folder, *folder.parents) if above.is_relative_to(top))
    install = next(filter(None, (_install_commands(above, top) for above in nearest_first)), [])
    if not install:
        remarks.append(
            "List your program's Python packages in requirements.txt at the top of the repository, or add "
            "a step to the workflow that installs what it needs."
        )
    # GitHub takes no variable for an action's name, so one that we cannot name is checked out.
    text = Template(_read("workflow.yml")).substitute(
        container=f"    container: {origin.image}\n" if origin else "",
        setup=_read("container_steps.yml" if origin else "setup_steps.yml"),
        install="".join(f"      - run: {_scalar(line)}\n" for line in install) or _IF_ONE_APPEARS,
        action=f"{origin.repository}@{origin.ref}" if origin else "./.gz-unitree",
        command=_scalar(_joined([program, *arguments])),
        folder=_scalar(place),
        scenario="".join(["          scenario: |\n", *(f"            {each}\n" for each in scenarios)])
        * (len(scenarios) > 1),
    )
    return os.fsdecode(text.encode()), remarks  # as for a path, whatever the locale


def _install_commands(folder: Path, top: Path) -> list[str]:
    """For what that folder declares. They run at the top."""
    place, commands, declared = Path(_utf_8(str(folder.relative_to(top)))), [], {}
    if (folder / "requirements.txt").is_file():
        commands.append(f"pip install -r {shlex.quote(str(place / 'requirements.txt'))}")
    with suppress(OSError):
        try:
            declared = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8-sig"))
        except ValueError:
            declared = {"build-system": {}}  # pip will name the mistake, and install it once that is mended
    if "build-system" in declared:
        commands.append(f"pip install -e {shlex.quote(f'./{place}' if place.parts else '.')}")
    elif isinstance(project := declared.get("project"), dict) and "dependencies" in project:
        # An application, as `uv init` makes one. pip cannot build most of those.
        file = shlex.quote(str(place / "pyproject.toml"))
        commands.append(f"python3 -c '{_LIST_DEPENDENCIES}' <{file} | pip install -r /dev/stdin")
    return commands


def _joined(command: list[str]) -> str:
    """A workflow is UTF-8, so Bash makes any other bytes from escapes."""
    line = shlex.join(command)  # each such byte is now within single quotes
    escaped = _NOT_UTF_8.sub(lambda byte: f"'$'\\x{ord(byte[0]) & 0xFF:x}''", line)
    return line if escaped == line else shlex.join(["bash", "-c", f"exec {escaped}"])


def _scalar(text: str) -> str:
    """Text that stays text in a workflow, for YAML and for GitHub's expressions."""
    if text == "." or re.fullmatch(r"[A-Za-z][\w.-]*[ /][\w ./=-]*[\w.]", text):
        return text
    quoted = json.dumps(text.replace("${{", "${{ '${{' }}"), ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in quoted)


def _utf_8(name: str) -> str:
    return os.fsencode(name).decode(errors="surrogateescape")


def _read(template: str) -> str:
    return Path(__file__).with_name(template).read_text(encoding="utf-8")
