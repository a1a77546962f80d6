"""The video without a display. MUJOCO_GL must name egl or osmesa before this is imported."""

from collections.abc import Callable, Iterator
from pathlib import Path

import mujoco
from PIL import Image

from gz_unitree.model.kinematics import Pose
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.camera import camera_path
from gz_unitree.video.captions import captions
from gz_unitree.video.encode import encode
from gz_unitree.video.frames import HEIGHT, WIDTH, frame_rows, ghost_frames
from gz_unitree.video.meshes import looks_of
from gz_unitree.video.overlay import draw_caption
from gz_unitree.video.renderer import Renderer


def record_offscreen(trajectory: Trajectory, path: Path, progress: Callable[[float], None]) -> str:
    """Returns what the viewer should know. The first call of `progress` says that OpenGL works."""
    opengl = mujoco.GLContext(WIDTH, HEIGHT)
    opengl.make_current()
    progress(0)
    world = trajectory.episode.world
    looks = looks_of(world.robot, lambda: progress(0))
    ghosts = ghost_frames(trajectory)
    renderer = Renderer(world, looks, with_ghost=any(ghosts))
    rows = frame_rows(trajectory)
    bases = map(Pose, trajectory.base_position[rows], trajectory.base_orientation[rows])
    shots = zip(bases, trajectory.q[rows], camera_path(trajectory), captions(trajectory), ghosts, strict=True)

    def frames() -> Iterator[Image.Image]:
        for done, (base, q, view, caption, ghost) in enumerate(shots, start=1):
            frame = renderer.draw(base, q, view, caption.loads, ghost)
            draw_caption(frame, caption)
            yield frame
            progress(done / len(rows))

    encode(frames(), path)
    return looks.note
