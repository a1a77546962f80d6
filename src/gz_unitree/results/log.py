"""A stored run's policy.log, with the simulated time of each line."""

import re
from collections.abc import Iterator
from pathlib import Path

from gz_unitree.results.facts import Line
from gz_unitree.results.folder import LOG_FILE
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.system.logs import plain

_LINE = re.compile(rb"[^\r\n]+")


def timed_log(trajectory: Trajectory, folder: Path) -> Iterator[Line]:
    """The lines that are not blank, in order. `folder` is the run's. A line has the time of its first byte.

    Where the log is lost, or the run is of an earlier release, they are those that the trajectory keeps.
    """
    kept = trajectory.episode.facts.printed
    try:
        text = (folder / LOG_FILE).read_bytes()
    except OSError:
        text = b""
    if not len(trajectory.log_sizes) or len(text) < trajectory.log_sizes[-1, 1]:
        yield from sorted(kept, key=lambda line: line.at)
        return
    exceptions = {each.text for each in trajectory.episode.facts.exceptions}
    # What follows the last size was printed while the program was being ended.
    sizes = iter([*trajectory.log_sizes.tolist(), (trajectory.sim_seconds, len(text))])
    at, size = next(sizes)
    for found in _LINE.finditer(text):
        while found.start() >= size:
            later, size = next(sizes)
            at = max(at, later)
        if line := plain(found[0].decode(errors="replace")).rstrip():
            yield Line(at, line, line.lstrip() in exceptions)
