"""The process that makes one attempt at a video."""

import os

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.system.namespace import enter_private_network
from gz_unitree.system.processes import give_way
from gz_unitree.system.supervisor import assignment


def main() -> None:
    job, scratch, channel = assignment()

    def progress(fraction: float) -> None:
        channel.send({"progress": fraction})

    if job["renderer"] == "gazebo-gui":
        enter_private_network()  # before NumPy starts a thread; Gazebo's transport would multicast
    else:
        give_way()  # it can fill any idle moment, while an episode or a GUI waits on each of its own steps
    video = scratch / "video.mp4"
    try:
        from gz_unitree.evaluate.judge import before_divergence
        from gz_unitree.results.trajectory import load_trajectory

        trajectory = before_divergence(load_trajectory(job["trajectory"]))
        if job["renderer"] == "gazebo-gui":
            from gz_unitree.video.gazebo.record import record_with_gui

            (scratch / "gazebo").mkdir()
            channel.send({"done": record_with_gui(trajectory, video, scratch / "gazebo", progress)})
        else:
            from gz_unitree.video.offscreen import record_offscreen

            channel.send({"done": record_offscreen(trajectory, video, progress)})
    except Exception as error:
        ours = isinstance(error, GzUnitreeError | OSError)
        channel.send({"fault": str(error) if ours else f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main()
    os._exit(0)  # some OpenGL drivers crash or hang while they are torn down
