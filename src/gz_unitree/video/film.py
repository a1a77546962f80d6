"""Turns the pictures of a trajectory, from either renderer, into its video."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from PIL import Image

from gz_unitree.core.errors import RunError
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.captions import captions
from gz_unitree.video.encode import encode
from gz_unitree.video.frames import frame_rows
from gz_unitree.video.overlay import draw_caption


def film(
    trajectory: Trajectory, pictures: Iterable[Image.Image], path: Path, progress: Callable[[float], None]
) -> None:
    """Caption and encode one picture for each of `frame_rows`. `progress` takes the fraction that is done."""
    count = len(frame_rows(trajectory))

    def frames() -> Iterator[Image.Image]:
        done = 0
        for done, (caption, picture) in enumerate(zip(captions(trajectory), pictures, strict=False), start=1):
            draw_caption(picture, caption)
            yield picture
            progress(done / count)
        if done < count:
            raise RunError(f"the renderer gave only {done} of {count} frames")

    encode(frames(), path)
