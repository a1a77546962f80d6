"""The process that makes one attempt at a video. It reports to `make.py` in lines of JSON."""

import json
import os
import sys
from pathlib import Path

from gz_unitree.errors import GzUnitreeError
from gz_unitree.isolation.namespace import enter_private_network


def main(renderer: str, trajectory_path: str, video_path: str, channel: str) -> None:
    def tell(**news: object) -> None:
        os.write(int(channel), json.dumps(news).encode() + b"\n")

    def progress(fraction: float) -> None:
        tell(progress=fraction)

    if renderer == "gazebo-gui":
        enter_private_network()  # before NumPy starts a thread; Gazebo's transport would multicast
    video = Path(video_path)
    try:
        from gz_unitree.evaluate.judge import before_divergence
        from gz_unitree.trajectory import load_trajectory

        trajectory = before_divergence(load_trajectory(trajectory_path))
        if renderer == "gazebo-gui":
            from gz_unitree.video.gazebo.record import record_with_gui

            scratch = video.with_name("gazebo")
            scratch.mkdir()
            tell(done=record_with_gui(trajectory, video, scratch, progress))
        else:
            from gz_unitree.video.offscreen import record_offscreen

            tell(done=record_offscreen(trajectory, video, progress))
    except Exception as error:
        ours = isinstance(error, GzUnitreeError | OSError)
        tell(fault=str(error) if ours else f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # some OpenGL drivers crash or hang while they are torn down
