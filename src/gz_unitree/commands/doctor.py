"""Tries each part that a run depends on. An examination says what it found, or raises with the remedy."""

import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata

from gz_unitree import native
from gz_unitree.commands.executor import Executor
from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.installation import RECORDER, find_plugin, gazebo_version
from gz_unitree.engines.registry import ENGINES, why_missing
from gz_unitree.episode.job import Request
from gz_unitree.protocol import cyclone
from gz_unitree.protocol.faulty_cyclone import known_fault, sdk_library
from gz_unitree.results.folder import TRAJECTORY_FILE
from gz_unitree.scenario.model import Scenario
from gz_unitree.system.temporary import TemporaryFolder
from gz_unitree.video.encode import find_ffmpeg
from gz_unitree.video.make import make_video

_CONFINEMENT = {"namespace": "a network namespace", "filter": "a socket filter, as namespaces are forbidden"}
# By each extra of pyproject.toml: its line's title, what it installs, and what it is for.
EXTRAS = {
    "audit": ("physics audit", ("pin",), "the check `audit`, that a motion obeys physics"),
    "calibrate": ("robot logs", ("mcap", "rosbags"), "reading ROS bags and MCAP in `calibrate` and `replay`"),
    "cluster": ("cluster sweeps", ("distributed",), "`--cluster`, which spreads runs over a Dask cluster"),
    "gazebo": ("Gazebo installer", ("py-rattler",), "`install-gazebo`, which fetches the pinned Gazebo"),
    "mcap": ("MCAP export", ("rosbags",), "`export`, which writes a run for Foxglove, Rerun or PlotJuggler"),
    "physx": ("PhysX", ("sapien",), "the engine physx"),
    "train": ("training", ("gymnasium",), "the Gymnasium environment in gz_unitree.training"),
}


@dataclass(frozen=True)
class Part:
    name: str
    examine: Callable[[], str]
    essential: bool = False


def _dds() -> str:
    cyclone.library()
    return cyclone.library_path()


def _sdks_dds() -> str:
    if fault := known_fault():
        raise RunError(fault)
    return f"no known fault in {library}" if (library := sdk_library()) else "only that of its own wheel"


def _libraries() -> str:
    return str({native.library(name).parent for name in ("clock", "conductor", "network")}.pop())


def _engine(engine: str) -> str:
    """A moment of the example controller."""
    if reason := why_missing(engine):
        raise RunError(reason)
    command = (sys.executable, "-P", "-m", "gz_unitree.demo.controller")
    request = Request(scenario=Scenario(duration=0.2), engine=engine, command=command, folder="/")
    run = Executor().run(request).result
    if run.cause != "completed":
        raise RunError(f"a trial run failed. {run.message}\n{run.log_tail}".strip())
    return f"{run.engine_version}; a trial ran in lockstep, inside {_CONFINEMENT[run.isolation]}"


def _offscreen_video() -> str:
    with TemporaryFolder() as folder:
        request = Request(scenario=Scenario(), engine="mujoco", command=("true",), folder=str(folder))
        Executor().run(request, folder)
        video = make_video(folder / TRAJECTORY_FILE, folder / "video.mp4")
    if not video.file:
        raise RunError(video.note)
    return f"a trial frame was rendered, and encoded by {find_ffmpeg()}"


def _gazebo_video() -> str:
    gazebo_version()
    recorder = find_plugin(RECORDER)
    if not shutil.which("Xvfb"):
        raise RunError("Xvfb is not on the PATH. On Debian or Ubuntu: apt-get install xvfb")
    return f"Xvfb and {recorder}"


def _extra(extra: str) -> str:
    _, distributions, purpose = EXTRAS[extra]
    try:
        return ", ".join(f"{each} {metadata.version(each)}" for each in distributions) + f", for {purpose}"
    except metadata.PackageNotFoundError:
        raise RunError(f"optional, for {purpose}. Install gz-unitree with its extra [{extra}]") from None


PARTS = (
    Part("Cyclone DDS", _dds, essential=True),
    Part("the SDK's DDS", _sdks_dds),
    Part("C libraries", _libraries, essential=True),
    *(Part(name, partial(_engine, name), essential=name == "mujoco") for name in ENGINES),
    Part("offscreen video", _offscreen_video),
    Part("Gazebo video", _gazebo_video),
    *(Part(title, partial(_extra, extra)) for extra, (title, _, _) in EXTRAS.items()),
)
