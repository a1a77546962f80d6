"""What became of a run's video."""

from typing import Literal

from gz_unitree.records import Record

Renderer = Literal["offscreen", "gazebo-gui"]


class Video(Record):
    file: str | None = None  # its name in the run's folder; None if there is no video
    renderer: Renderer | None = None
    note: str = ""  # why there is no video, or why another renderer made it
