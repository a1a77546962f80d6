"""The stored record of one episode. Verdicts, reports and videos are made from it alone."""

import hashlib
import json
import zipfile
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field

from gz_unitree.core.errors import InputError
from gz_unitree.core.records import Record
from gz_unitree.model.world import World
from gz_unitree.results.facts import Facts
from gz_unitree.results.report import Attempt
from gz_unitree.scenario.events import Event
from gz_unitree.scenario.model import Scenario

FORMAT = 1

Series = NDArray[np.float32]
Times = NDArray[np.float64]


class Ending(Record):
    """How the episode ended. `fail` blames the program; `error` says nothing about it."""

    verdict: Literal["pass", "fail", "error"] = "pass"
    cause: str = "completed"  # a short fixed name, such as crashed or never_connected
    message: str = ""
    log_tail: str = ""


class Answer(Record):
    """What one function of the scenario's `own_checks` made of the run."""

    called: bool = False  # and it returned
    value: bool | float | None = None
    words: str = ""  # those that it returned with the value
    fault: str = ""  # one line, and then any traceback
    raised: bool = False
    printed: str = ""


class Episode(Record):
    """Everything about a run that is not an array."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    engine: str
    engine_version: str
    scenario: Scenario  # each event that waited has the time at which it fired, if it did
    world: World
    command: tuple[str, ...]
    realtime: bool = False
    isolation: str = ""  # namespace, filter or none
    ending: Ending = Ending()
    wall_seconds: float = 0.0  # from time zero to the end
    commands: int = 0  # all that were received
    command_rate: float | None = None  # per simulated second, from the first to the last
    bad_crc_commands: int = 0
    notes: tuple[str, ...] = ()  # what the user should know, whatever the verdict
    written_events: tuple[Event, ...] = ()  # as in the scenario's file, if any of them waits for a cue
    attempts: tuple[Attempt, ...] = ()  # those that came before this one
    answers: dict[str, Answer] | None = None  # by own check, once their functions have been asked
    facts: Facts = Field(default=Facts(), alias="conduct")  # its name in format 1


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Row i of a sample array is the robot at i physics steps: see `model.samples.Columns` for the frames."""

    episode: Episode
    base_position: Series
    base_orientation: Series
    base_linear_velocity: Series
    base_angular_velocity: Series
    q: Series
    dq: Series
    tau: Series
    external_force: Series
    external_torque: Series
    foot_force: Series
    command_time: Times  # when each accepted command was sent; of several in one step, the last
    command: Series  # (commands, 5, joints): q, dq, tau, kp, kd as the program sent them
    # (cycles, 3): simulated time, thread, real CPU seconds. Threads count from 1; 0 is the state callback.
    # It is measured, so it differs between runs and is no part of the fingerprint. Empty in real time.
    compute: Times
    # What the motors obeyed from each of these steps on, shaped like `command`. Both are empty in a run with
    # no fault and no firmware. They follow from the rest, so are no part of the fingerprint.
    obeyed_step: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    obeyed: Series = field(default_factory=lambda: np.empty(0, np.float32))
    # Whether each row of `command` and of `obeyed` is for the linkages' motors. Empty if no command was.
    command_ab: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    obeyed_ab: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    # The scenario's reference, in its own frame: (frames, 8 + joints). Each has its seconds, the base's
    # position and orientation, and the angles, of which one that the reference leaves out is NaN.
    reference: Series = field(default_factory=lambda: np.empty(0, np.float32))
    # (changes, 2): a simulated time, and the bytes that policy.log had by then. No part of the fingerprint.
    log_sizes: Times = field(default_factory=lambda: np.empty((0, 2)))

    @cached_property
    def time(self) -> Times:
        return np.arange(len(self.q), dtype=np.float64) * self.episode.world.step

    @property
    def sim_seconds(self) -> float:
        return round((len(self.q) - 1) * self.episode.world.step, 9)

    @property
    def is_stiff(self) -> NDArray[np.bool_]:
        """For each command, whether it has a torque or a stiffness."""
        return np.asarray(self.command[:, 2:4].any(axis=(1, 2)))

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the motion and the commands."""
        digest = hashlib.sha256()
        for name in ARRAYS:
            if name != "compute":
                array = getattr(self, name)
                for start in range(0, len(array), 4096):
                    digest.update(array[start : start + 4096].tobytes())
        return digest.hexdigest()

    def amended(self, **changes: object) -> "Trajectory":
        """With other values for some of the episode's fields."""
        return replace(self, episode=self.episode.model_copy(update=changes))

    def save(self, path: Path) -> None:
        arrays = {name: getattr(self, name) for name in ARRAYS}
        arrays |= {name: array for name in _OPTIONAL if len(array := getattr(self, name))}
        episode = np.array(json.dumps(self.episode.model_dump(exclude_none=True)).encode())
        with path.open("wb") as file:
            np.savez(file, format=FORMAT, episode=episode, time=self.time, **arrays)


_OPTIONAL = ("obeyed_step", "obeyed", "command_ab", "obeyed_ab", "reference", "log_sizes")
ARRAYS = tuple(each.name for each in fields(Trajectory) if each.name not in ("episode", *_OPTIONAL))


def load_trajectory(path: str | PathLike[str]) -> Trajectory:
    """Open a `trajectory.npz`."""
    try:
        with np.load(path) as stored:
            if (found := int(stored["format"])) != FORMAT:
                raise InputError(
                    f"{path}: format {found} is newer than this release reads. Upgrade gz-unitree"
                )
            episode = Episode.model_validate(json.loads(stored["episode"].item()))
            present = (*ARRAYS, *(name for name in _OPTIONAL if name in stored))
            return Trajectory(episode, **{name: stored[name] for name in present})
    except (OSError, EOFError, ValueError, TypeError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not a readable trajectory: {error}") from error
