"""An episode's arrays. They go to disk as they come, so a killed run keeps them."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gz_unitree.model.samples import COMMAND_FIELDS, Columns, Floats, first_sample
from gz_unitree.results.trajectory import ARRAYS, Episode, Series, Times, Trajectory

_TYPES: dict[str, type] = {
    "samples": np.float32,
    "command": np.float32,
    "command_time": np.float64,
    "compute": np.float64,
    "log_sizes": np.float64,
}
_TYPES |= {"obeyed": np.float32, "obeyed_step": np.int64, "command_ab": np.bool_, "obeyed_ab": np.bool_}


class Recording:
    def __init__(self, folder: Path | None = None) -> None:
        """With no folder it is never flushed."""
        self.samples: list[Floats] = []  # batches of rows
        self.compute: list[tuple[float, int, float]] = []
        self.log_sizes: list[tuple[float, int]] = []
        self._commands: list[Floats] = []
        self._command_times: list[float] = []
        self._last_command_step = -1
        self._obeyed: list[Floats] = []
        self._obeyed_steps: list[int] = []
        self._command_ab: list[bool] = []
        self._obeyed_ab: list[bool] = []
        self._folder = folder

    def add_command(self, step: int, time: float, command: Floats, *, in_ab: bool = False) -> None:
        """Of several in one step, the last."""
        if step == self._last_command_step:
            self._commands[-1], self._command_times[-1], self._command_ab[-1] = command, time, in_ab
        else:
            self._commands.append(command)
            self._command_times.append(time)
            self._command_ab.append(in_ab)
        self._last_command_step = step

    def add_obeyed(self, step: int, command: Floats, *, in_ab: bool = False) -> None:
        self._obeyed_ab.append(in_ab)
        self._obeyed.append(command)
        self._obeyed_steps.append(step)

    def flush(self, *, final: bool = False) -> None:
        whole = slice(None if final else -1)  # the newest command may yet be replaced
        self._append("samples", np.concatenate(self.samples) if self.samples else [])
        # The modes first, so that a killed run has one for each command.
        self._append("command_ab", self._command_ab[whole])
        self._append("obeyed_ab", self._obeyed_ab)
        self._append("command", self._commands[whole])
        self._append("command_time", self._command_times[whole])
        self._append("compute", self.compute)
        self._append("obeyed", self._obeyed)
        self._append("obeyed_step", self._obeyed_steps)
        self._append("log_sizes", self.log_sizes if final else [])  # a cut in the log changes earlier rows
        del self._obeyed[:], self._obeyed_steps[:], self._obeyed_ab[:], self._command_ab[whole]
        del self.samples[:], self._commands[whole], self._command_times[whole], self.compute[:]

    def unflushed(self, episode: Episode) -> Trajectory:
        """The trajectory of a recording that is all in memory."""
        samples, commands = np.concatenate(self.samples), np.array(self._commands)
        times, compute = np.array(self._command_times), np.array(self.compute).reshape(-1, 3)
        sent = _trajectory(episode, samples.astype(np.float32), commands.astype(np.float32), times, compute)
        obeyed, steps = np.array(self._obeyed, np.float32), np.array(self._obeyed_steps, np.int64)
        sent = replace(sent, obeyed=obeyed, obeyed_step=steps)
        return _with_modes(sent, np.array(self._command_ab, bool), np.array(self._obeyed_ab, bool))

    def _append(self, name: str, rows: Any) -> None:
        assert self._folder
        if len(rows):
            with (self._folder / name).open("ab") as file:
                file.write(np.asarray(rows, _TYPES[name]).tobytes())


def recorded_trajectory(folder: Path | None, episode: Episode) -> Trajectory:
    """As much as was written. With no folder, the robot at time zero."""
    robot = episode.world.robot
    columns = Columns(robot)

    def rows(name: str, *shape: int) -> NDArray[Any]:
        values: NDArray[Any] = np.empty(0, _TYPES[name])
        if folder:
            with contextlib.suppress(FileNotFoundError):
                values = np.fromfile(folder / name, _TYPES[name])
        size = int(np.prod(shape))
        return values[: len(values) // size * size].reshape(-1, *shape)

    samples = rows("samples", columns.width)
    if not len(samples):
        samples = first_sample(robot).astype(np.float32)[None]
    commands, times = rows("command", len(COMMAND_FIELDS), len(robot.joints)), rows("command_time")
    count = min(len(commands), len(times))
    sent = _trajectory(episode, samples, commands[:count], times[:count], rows("compute", 3))
    obeyed, steps = rows("obeyed", *commands.shape[1:]), rows("obeyed_step")
    sent = replace(sent, obeyed=obeyed[: len(steps)], obeyed_step=steps[: len(obeyed)])
    sent = replace(sent, log_sizes=rows("log_sizes", 2))
    return _with_modes(sent, rows("command_ab"), rows("obeyed_ab"))


def _with_modes(run: Trajectory, command_ab: NDArray[np.bool_], obeyed_ab: NDArray[np.bool_]) -> Trajectory:
    if not command_ab.any():
        return run
    return replace(run, command_ab=command_ab[: len(run.command)], obeyed_ab=obeyed_ab[: len(run.obeyed)])


def _trajectory(
    episode: Episode, samples: Series, commands: Series, times: Times, compute: Times
) -> Trajectory:
    columns = Columns(episode.world.robot)
    named: dict[str, Any] = {n: samples[:, getattr(columns, n)] for n in ARRAYS if hasattr(columns, n)}
    return Trajectory(episode, command=commands, command_time=times, compute=compute, **named)
