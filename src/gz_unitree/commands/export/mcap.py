"""Finds a run, and writes its messages as one MCAP file."""

import heapq
import os
import tempfile
from collections.abc import Iterable
from operator import attrgetter
from pathlib import Path

from gz_unitree.core.errors import InputError
from gz_unitree.results.facts import Line
from gz_unitree.results.folder import TRAJECTORY_FILE, unwritable
from gz_unitree.results.log import timed_log
from gz_unitree.results.read import load_report
from gz_unitree.results.trajectory import Trajectory, load_trajectory

_MOST_NAMED = 6


def export_run(run: Path, out: Path) -> int:
    """`out` appears whole or not at all. Returns the number of messages."""
    if out.suffix != ".mcap":
        raise InputError(f"--out {out}: the name should end in .mcap")
    trajectory = load_trajectory(file := _trajectory_file(run))
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=out.parent) as staging:
            count = _write_bag(trajectory, timed_log(trajectory, file.parent), Path(staging, "run"))
            Path(staging, "run", "run.mcap").replace(out)
    except OSError as error:
        raise unwritable(out, error) from error
    return count


def _trajectory_file(run: Path) -> Path:
    """`run` is that file, a run's folder, or a result folder with one run."""
    if not os.path.isdir(run):  # noqa: PTH112  (it raises no error for a forbidden path)
        return run
    if not os.path.lexists(run / "report.json"):
        return run / TRAJECTORY_FILE
    folders = [run / each.folder for each in load_report(run).runs if each.folder]
    if len(folders) != 1:
        choices = ", ".join([*map(str, folders[:_MOST_NAMED]), *["..."] * (len(folders) > _MOST_NAMED)])
        raise InputError(f"{run}: holds {len(folders)} runs" + f". Name one: {choices}" * bool(folders))
    return folders[0] / TRAJECTORY_FILE


def _write_bag(trajectory: Trajectory, lines: Iterable[Line], folder: Path) -> int:
    try:
        from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

        from gz_unitree.commands.export.messages import TYPES, streams
    except ImportError as error:
        raise InputError(
            f"export needs rosbags, which cannot be imported ({error}). "
            "Install gz-unitree with its `mcap` extra, or `pip install rosbags` beside it"
        ) from error

    writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    connections, count = {}, 0
    with writer:
        for time, topic, message in heapq.merge(*streams(trajectory, lines), key=attrgetter("time")):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            writer.write(connections[topic], time, TYPES.serialize_cdr(message, kind))
            count += 1
    return count
