"""Makes a run's video in a watched child process. A fault here becomes a note, never an exception."""

import contextlib
import json
import os
import shutil
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gz_unitree.errors import RunError
from gz_unitree.processes import Keeper, describe_exit, our_environment, our_module
from gz_unitree.trajectory import load_trajectory
from gz_unitree.video.result import Renderer, Video

STALL_SECONDS = 60.0  # with no new frame
_BACKENDS = ("egl", "osmesa")
_INSTALL = "On Debian or Ubuntu: apt-get install libegl1 libgl1 libgl1-mesa-dri libopengl0"


class _Fault(Exception):
    pass


class _Interrupted(Exception):
    pass


def make_video(
    trajectory_path: Path,
    video_path: Path,
    progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Video:
    """`video_path` appears whole or not at all. `progress` takes the fraction that is done."""
    job = _Job(trajectory_path, video_path, progress or (lambda _: None), cancel or threading.Event())
    gui_note = ""
    try:
        if load_trajectory(trajectory_path).episode.engine.startswith("gazebo-"):
            try:
                return Video(file=video_path.name, renderer="gazebo-gui", note=job.attempt("gazebo-gui", {}))
            except _Fault as fault:
                gui_note = f"Gazebo's GUI failed, so the offscreen renderer took over: {_sentence(fault)} "
        return Video(file=video_path.name, renderer="offscreen", note=(gui_note + _offscreen(job)).strip())
    except _Interrupted:
        return Video(note="No video: interrupted.")
    except Exception as fault:  # whatever it is, the verdict must not be lost to it
        return Video(note=f"{gui_note}No video: {_sentence(fault)}")


def _sentence(fault: Exception) -> str:
    return str(fault).strip().removesuffix(".") + "."


def _offscreen(job: "_Job") -> str:
    faults = []
    for backend in sorted(_BACKENDS, key=lambda name: name != os.environ.get("MUJOCO_GL")):
        try:
            return job.attempt("offscreen", {"MUJOCO_GL": backend, "PYOPENGL_PLATFORM": backend})
        except _Fault as fault:
            if job.began:
                raise
            faults.append(f"{backend}: {fault!s:.200}")
    raise _Fault(f"OpenGL does not start ({'; '.join(faults)}). {_INSTALL}")


@dataclass
class _Job:
    trajectory: Path
    video: Path
    progress: Callable[[float], None]
    cancel: threading.Event
    began: bool = False  # whether the last attempt got as far as to report progress

    def attempt(self, renderer: Renderer, variables: dict[str, str]) -> str:
        """Returns the renderer's note."""
        self.began = False
        ours, theirs = socket.socketpair()
        with ours, theirs, Keeper() as keeper:
            draft, channel = keeper.scratch / "video.mp4", theirs.fileno()
            keeper.start(
                our_module("gz_unitree.video.worker", renderer, self.trajectory, draft, str(channel)),
                env=our_environment() | variables | {"TMPDIR": str(keeper.scratch)},
                pass_fds=[channel],
            )
            theirs.close()
            note = self._watch(keeper, ours)
            self._deliver(draft)
        return note

    def _watch(self, keeper: Keeper, channel: socket.socket) -> str:
        channel.settimeout(0.1)
        unread, last_news = b"", time.monotonic()
        while not self.cancel.is_set():
            try:
                received = channel.recv(65536)
            except TimeoutError:
                if time.monotonic() - last_news > STALL_SECONDS:
                    raise _Fault(
                        f"the renderer or ffmpeg hung: no new frame for {STALL_SECONDS:g} s"
                    ) from None
                continue
            if not received:
                status = keeper.wait(STALL_SECONDS)
                raise _Fault(f"the renderer {'hung' if status is None else describe_exit(status)}")
            *lines, unread = (unread + received).split(b"\n")
            for news in map(json.loads, lines):
                if "fault" in news:
                    raise _Fault(news["fault"])
                if "done" in news:
                    return str(news["done"])
                self.began, last_news = True, time.monotonic()
                self.progress(news["progress"])
        raise _Interrupted

    def _deliver(self, draft: Path) -> None:
        # The scratch folder may be on another file system, where a move is no longer atomic.
        arriving = self.video.with_name(f".{self.video.name}.part")
        try:
            shutil.move(draft, arriving)
            arriving.replace(self.video)
        except OSError as error:
            raise RunError(f"cannot write {self.video}: {error.strerror}") from error
        finally:
            with contextlib.suppress(OSError):
                arriving.unlink()
