"""How a step talks to GitHub's runner.

The action's scripts run on the job's `python3`, which is the policy's: 3.8 or later, standard library only.
"""

from __future__ import annotations

import os
import secrets
import sys
from pathlib import Path
from typing import NoReturn


def append(variable: str, text: str) -> None:
    with Path(os.environ[variable]).open("a", encoding="utf-8") as file:
        file.write(text)


def set_output(name: str, value: str) -> None:
    fence = secrets.token_hex(16)
    append("GITHUB_OUTPUT", f"{name}<<{fence}\n{value}\n{fence}\n")


def annotate(level: str, message: str) -> None:
    one_line = message.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")
    print(f"::{level} title=gz-unitree::{one_line}", flush=True)


def refuse(message: str) -> NoReturn:
    annotate("error", message)
    sys.exit(2)


def text_input(name: str) -> str:
    return os.environ[f"INPUT_{name.upper().replace('-', '_')}"].strip()


def switch_input(name: str) -> bool:
    value = text_input(name)
    if value.lower() not in ("true", "false"):
        refuse(f"the input {name} is {value!r}. Valid choices: true, false")
    return value.lower() == "true"
