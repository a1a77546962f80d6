"""Makes a run's video in a watched child process. A fault here becomes a note, never an exception."""

import contextlib
import os
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gz_unitree.core.errors import RunError
from gz_unitree.engines.registry import ENGINES
from gz_unitree.results.report import Renderer, Video
from gz_unitree.results.trajectory import load_trajectory
from gz_unitree.system.supervisor import Cancelled, Supervisor, WorkerFault

STALL_SECONDS = 60.0  # with no new frame
_BACKENDS = ("egl", "osmesa")
_INSTALL = "On Debian or Ubuntu: apt-get install libegl1 libgl1 libgl1-mesa-dri libopengl0"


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
        if ENGINES[load_trajectory(trajectory_path).episode.engine].folder == "gazebo":
            try:
                return Video(file=video_path.name, renderer="gazebo-gui", note=job.attempt("gazebo-gui", {}))
            except WorkerFault as fault:
                gui_note = f"Gazebo's GUI failed, so the offscreen renderer took over: {_sentence(fault)} "
        return Video(file=video_path.name, renderer="offscreen", note=(gui_note + _offscreen(job)).strip())
    except Cancelled:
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
        except WorkerFault as fault:
            if job.began:
                raise
            faults.append(f"{backend}: {fault!s:.200}")
    raise WorkerFault(f"OpenGL does not start ({'; '.join(faults)}). {_INSTALL}")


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
        with Supervisor() as worker:
            job = {"renderer": renderer, "trajectory": str(self.trajectory)}
            worker.begin("gz_unitree.video.worker", job, variables | {"TMPDIR": str(worker.scratch)})
            try:
                while "progress" in (news := worker.receive(STALL_SECONDS, self.cancel)):
                    self.began = True
                    self.progress(news["progress"])
            except WorkerFault as fault:
                raise WorkerFault(f"the renderer {fault}") from None
            if "fault" in news:
                raise WorkerFault(news["fault"])
            self._deliver(worker.scratch / "video.mp4")
        return str(news["done"])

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
