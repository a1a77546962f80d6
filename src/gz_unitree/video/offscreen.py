"""The video without a display. MUJOCO_GL must name egl or osmesa before this is imported."""

from collections.abc import Callable, Iterator
from pathlib import Path

import mujoco

from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.captions import captions
from gz_unitree.video.encode import encode
from gz_unitree.video.frames import HEIGHT, WIDTH, Pixels
from gz_unitree.video.meshes import looks_of
from gz_unitree.video.overlay import draw_caption
from gz_unitree.video.poses import shots
from gz_unitree.video.renderer import Renderer


def record_offscreen(trajectory: Trajectory, path: Path, progress: Callable[[float], None]) -> str:
    """Returns what the viewer should know. The first call of `progress` says that OpenGL works."""
    opengl = mujoco.GLContext(WIDTH, HEIGHT)
    opengl.make_current()
    progress(0)
    world = trajectory.episode.world
    looks = looks_of(world.robot, lambda: progress(0))
    renderer = Renderer(world, looks)
    told = captions(trajectory)

    def frames() -> Iterator[Pixels]:
        for done, (shot, caption) in enumerate(zip(shots(trajectory), told, strict=True), start=1):
            frame = renderer.draw(shot)
            draw_caption(frame, caption)
            yield frame
            progress(done / len(told))

    encode(frames(), path)
    return looks.note
