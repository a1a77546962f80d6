"""The recorder plugin in an ordinary Gazebo window, driven by `gz service`."""

from pathlib import Path
from xml.etree.ElementTree import Element

import imageio_ffmpeg
import numpy as np
import pytest
from engines.gazebo.by_hand import Gazebo, in_private_network
from support.runs import wait_for

from gz_unitree.engines.gazebo.sdf import add, add_system
from gz_unitree.video.gazebo.display import start_display

pytestmark = pytest.mark.gazebo

STEPS = 200  # of 10 ms, at four times the speed of the clock


def falling_ball():
    world = Element("world", name="own")
    profile = add(world, "physics", name="quick", type="ignored")
    add(profile, "max_step_size", 0.01)
    add(profile, "real_time_factor", 4)
    add(world, "gravity", (0, 0, -1))
    add_system(world, "physics", "Physics")
    add_system(world, "scene-broadcaster", "SceneBroadcaster")
    visual = add(add(add(world, "model", name="ball"), "link", name="ball"), "visual", name="ball")
    add(visual, "geometry/sphere/radius", 0.5)
    add(visual, "material/emissive", (1, 0, 0, 1))
    gui = add(world, "gui")
    view = add(gui, "plugin", filename="MinimalScene", name="3D View")
    add(view, "gz-gui/property", "docked", key="state", type="string")
    add(view, "engine", "ogre")
    add(view, "camera_pose", (-6, 0, -1, 0, 0, 0))
    for file, name in (("GzSceneManager", "Scene Manager"), ("gz-video-recorder", "RemoteVideoRecorder")):
        add(
            add(gui, "plugin", filename=file, name=name),
            "gz-gui/property",
            "floating",
            key="state",
            type="string",
        )
    return world


def film_the_ball(scratch):
    with Gazebo(Path(scratch)) as gazebo:
        gazebo.simulate(falling_ball(), "--initial-sim-time", "10")
        start_display(gazebo)
        gazebo.start("the GUI", ["gz", "sim", "-g", "-v", "3"])
        gazebo.start("a listener", ["stdbuf", "-oL", "gz", "topic", "-e", "-t", "/gui/record_video/stats"])

        def call(action, data):
            return gazebo.call(f"/gui/record_video/{action}", "StringMsg", f'data: "{data}"')

        answers = {"start": call("start", "mp4")}  # as early as can be: the window is still opening
        answers["start twice"] = call("start", "mp4")
        gazebo.run(["gz", "topic", "-l"], 30, "time to pass on the clock alone")
        gazebo.control(f"pause: true, multi_step: {STEPS}")
        wait_for(lambda: f"\nsec: {STEPS // 100}\n" in gazebo.log)
        answers["stop into no folder"] = call("stop", f"{scratch}/nowhere/ball.mp4")
        answers["stop to a URL"] = call("stop", (Path(scratch) / "the ball é").as_uri())
        reader = imageio_ffmpeg.read_frames(f"{scratch}/the ball é.mp4")  # at once: it must be complete
        about = next(reader)
        heights = [height_of_the_ball(frame, *about["size"]) for frame in reader]
        answers["stop without a start"] = call("stop", "early.mp4")
        answers["start in no known format"] = call("start", "nonsense")
        answers["start again"] = call("start", "mp4")
        answers["stop to a path"] = call("stop", f"{scratch}/again.mp4")
        left = sorted(
            path.name for path in Path(scratch).iterdir() if "mp4" in path.name or "record" in path.name
        )
        return {"answers": answers, "about": about, "heights": heights, "left": left, "log": gazebo.log}


def height_of_the_ball(frame, width, height):
    """As a share of the picture's."""
    red, green, _ = np.frombuffer(frame, np.uint8).reshape(height, width, 3).astype(int).transpose(2, 0, 1)
    return 1 - np.nonzero(red - green > 100)[0].mean() / height


def test_two_calls_give_a_video_on_simulated_time_and_each_failure_is_answered_false():
    seen = in_private_network(film_the_ball)
    succeeded = [name for name, answer in seen["answers"].items() if answer]
    assert succeeded == ["start", "stop to a URL", "start again", "stop to a path"], seen["log"]
    assert "nowhere/ball.mp4: No such file or directory" in seen["log"]
    assert seen["left"] == ["again.mp4", "the ball é.mp4"]

    assert (seen["about"]["codec"], seen["about"]["fps"]) == ("h264", 25)
    assert len(seen["heights"]) == STEPS / 100 * 25 + 1
    assert seen["heights"][0] > 0.55 and seen["heights"][-1] < 0.45
