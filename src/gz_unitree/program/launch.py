"""What a program is started with, and the clock, log and devices that stand around one start of it."""

import contextlib
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.program.conductor import Conductor
from gz_unitree.program.environment import program_environment
from gz_unitree.program.files import OPENED_VARIABLE
from gz_unitree.program.gamepad import Gamepad
from gz_unitree.program.keyboard import Keyboard
from gz_unitree.program.log import ProgramLog


@dataclass(frozen=True)
class Launch:
    """All that can steer the program before it meets the robot."""

    command: tuple[str, ...]
    folder: str
    environment: Mapping[str, str]  # the user's
    interfaces: tuple[str, ...]
    scratch: Path
    realtime: bool
    date: str | None
    shortest_sleep: float
    terminal: bool
    stdin: str
    gamepad: bool

    def date_now(self) -> int:
        """In seconds since 1970."""
        return int(datetime.fromisoformat(self.date).timestamp() if self.date else time.time())


class Surroundings(contextlib.ExitStack):
    """Their paths are the same for each start of a Launch, as a copy of the program knows only those."""

    def __init__(self, launch: Launch, log: Path, file_list: Path | None, date: int) -> None:
        super().__init__()
        self.launch, self.file_list, scratch = launch, file_list, launch.scratch
        clock = None if launch.realtime else scratch / "clock"
        self.conductor = Conductor(clock, date, launch.shortest_sleep) if clock else None
        self.log = self.enter_context(contextlib.closing(ProgramLog(log)))
        self.gamepad = self.enter_context(contextlib.closing(Gamepad(scratch, plugged_in=launch.gamepad)))
        self.keyboard = self.enter_context(
            contextlib.closing(Keyboard(self.log, scratch, terminal=launch.terminal))
        )
        self.keyboard.type(launch.stdin)
        own = program_environment(launch.environment, launch.interfaces, clock)
        self.environment = self.gamepad.variables | own | self.keyboard.variables
        if file_list:
            (link := scratch / "files").unlink(missing_ok=True)
            link.symlink_to(file_list)
            self.environment[OPENED_VARIABLE] = str(link)

    def start(self, pass_fds: Sequence[int] = ()) -> subprocess.Popen[bytes]:
        command = self.launch.command
        try:
            return subprocess.Popen(
                command,
                cwd=self.launch.folder,
                env=self.environment,
                **self.keyboard.streams,
                pass_fds=pass_fds,
                start_new_session=True,
            )
        except OSError as error:
            raise RunError(f"the command {command[0]!r} cannot be started: {error.strerror}") from error
