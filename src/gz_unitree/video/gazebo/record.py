"""Replays a trajectory in Gazebo's GUI under Xvfb, and has the recorder plugin film it."""

import math
import shutil
import struct
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.installation import RECORDER, find_gz, find_plugin
from gz_unitree.engines.gazebo.processes import GazeboProcesses
from gz_unitree.engines.gazebo.sdf import add
from gz_unitree.results.trajectory import Trajectory
from gz_unitree.video.backdrop import backdrop_runs
from gz_unitree.video.camera import FOCUS
from gz_unitree.video.captions import Caption, captions
from gz_unitree.video.frames import FPS, HEIGHT, WIDTH, frame_rows, ghost_frames
from gz_unitree.video.gazebo.display import start_display
from gz_unitree.video.gazebo.scene import (
    AMBIENT,
    draws_floor,
    moving_parts,
    moving_poses,
    strip_width,
    write_scene,
)
from gz_unitree.video.meshes import looks_of
from gz_unitree.video.overlay import caption_pieces
from gz_unitree.video.poses import shots
from gz_unitree.video.shadow import SHADE, Shadow
from gz_unitree.video.stage import SKY

# Each is shorter than the silence after which `make_video` gives up, so that Gazebo's log is reported.
START_SECONDS = 45.0
FRAME_SECONDS = 30.0

RENDER_ENGINES = ("ogre", "ogre2")  # the first is much the quicker without a GPU

_RECORDING = "recording.mp4"
_PROTOCOL = 3


def record_with_gui(
    trajectory: Trajectory, video_path: Path, scratch: Path, progress: Callable[[float], None]
) -> str:
    """Returns what the viewer should know. Raises RunError with the cause, and leaves no process."""
    world = trajectory.episode.world
    find_plugin(RECORDER)
    looks = looks_of(world.robot, lambda: progress(0))
    with_ghost = any(ghost_frames(trajectory))
    scene = write_scene(world, looks, scratch, with_ghost=with_ghost)
    shadow = Shadow(world, looks)
    is_whole = draws_floor(world, with_ghost=with_ghost)
    width = WIDTH if is_whole else strip_width(world, looks, shots(trajectory))
    with _open_gui(
        scene,
        _replay_element(moving_parts(world, with_ghost=with_ghost), shadow, width),
        scratch,
        lambda: progress(0),
    ) as gazebo:
        _call(gazebo, "start", "mp4")
        count = len(frame_rows(trajectory))
        for frame, (shot, caption) in enumerate(zip(shots(trajectory), captions(trajectory), strict=True)):
            runs = np.empty(0) if is_whole else backdrop_runs(shot)
            parts = (
                np.array(frame * 1e9 / FPS),
                moving_poses(shot, with_ghost=with_ghost),
                shadow.triangles(shot.links),
                np.array(len(runs), float),
                runs,
            )
            request = b"".join(part.tobytes() for part in parts)
            gazebo.send(request + _labels(caption), FRAME_SECONDS, "a frame")
            if frame:  # one frame ahead, so that the GUI never waits for us
                gazebo.receive(1, FRAME_SECONDS, "a frame")
            progress(frame / count)
        gazebo.receive(1, FRAME_SECONDS, "a frame")
        _call(gazebo, "stop", _RECORDING)
    shutil.move(scratch / _RECORDING, video_path)
    return looks.note


def _labels(caption: Caption) -> bytes:
    pieces = [
        struct.pack("4d", x, y, *piece.size) + piece.tobytes()
        for piece, x, y in caption_pieces(caption, WIDTH, HEIGHT)
    ]
    return b"".join([struct.pack("d", len(pieces)), *pieces])


def _open_gui(
    scene: str, replay: Element, scratch: Path, still_working: Callable[[], None]
) -> GazeboProcesses:
    """A session whose GUI shows the scene, on the first render engine that works."""
    gz, faults = find_gz(), []
    for render_engine in RENDER_ENGINES:
        still_working()
        gazebo = GazeboProcesses(scratch)
        try:
            gazebo.offer_plugin("GZ_GUI_PLUGIN_PATH", find_plugin(RECORDER))
            gazebo.write("scene.sdf", scene)
            replay.set("socket", str(gazebo.plugin_descriptor))
            gazebo.write("gui.config", _gui_config(render_engine, replay))
            gazebo.start("Gazebo's server", [gz, "sim", "-s", "-r", "-v", "2", "scene.sdf"])
            start_display(gazebo)
            still_working()
            gazebo.start(
                "Gazebo's GUI",
                [gz, "sim", "-g", "-v", "2", "--gui-config", "gui.config"],
                pass_fds=[gazebo.plugin_descriptor],
            )
            if gazebo.receive(1, START_SECONDS, f"the scene to appear with {render_engine}") != _PROTOCOL:
                raise RunError(f"{find_plugin(RECORDER)} is of another release of gz-unitree. Build it again")
            gazebo.end("Gazebo's server")  # it has handed the scene over
            still_working()
        except BaseException as error:
            gazebo.close()
            if not isinstance(error, RunError):
                raise
            faults.append(str(error))
        else:
            return gazebo
    raise RunError("\nAt the next try: ".join(dict.fromkeys(faults)))


def _replay_element(parts: list[str], shadow: Shadow, strip: int) -> Element:
    """What plugins/recorder/Replay.cc reads."""
    across = 2 * math.atan(strip / 2 / FOCUS)
    numbers = {
        "width": WIDTH,
        "height": HEIGHT,
        "strip_width": strip,
        "horizontal_microradians": round(across * 1e6),
        "shadow_points": shadow.corners,
        "shade_rgba": int.from_bytes((*SHADE, 255)),
    }
    replay = Element("replay", {name: str(number) for name, number in numbers.items()})
    for name in parts:
        add(replay, "visual", name)
    return replay


def _gui_config(render_engine: str, replay: Element) -> str:
    window = Element("window")
    add(window, "width", 300)  # the frames come from a camera of their own
    add(window, "height", 200)
    add(window, "dialog_on_exit", "false")
    view = Element("plugin", filename="MinimalScene")
    add(view, "gz-gui/property", "docked", key="state", type="string")
    add(view, "engine", render_engine)
    add(view, "ambient_light", (AMBIENT,) * 3)
    add(view, "background_color", SKY[:3])
    manager = Element("plugin", filename="GzSceneManager")
    recorder = Element("plugin", filename="gz-video-recorder")
    for plugin in (manager, recorder):
        add(plugin, "gz-gui/property", "floating", key="state", type="string")
    recorder.append(replay)
    return "\n".join(tostring(element, encoding="unicode") for element in (window, view, manager, recorder))


def _call(gazebo: GazeboProcesses, action: str, data: str) -> None:
    service = f"/gui/record_video/{action}"
    types = ["--reqtype", "gz.msgs.StringMsg", "--reptype", "gz.msgs.Boolean"]
    request = ["--timeout", str(round(2000 * FRAME_SECONDS)), "--req", f'data: "{data}"']
    answer = gazebo.run([find_gz(), "service", "-s", service, *types, *request], FRAME_SECONDS, service)
    if "data: true" not in answer:
        raise gazebo.fault(f"{service} failed")
