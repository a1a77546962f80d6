"""The video of a Gazebo run, made in Gazebo's GUI, and the ways in which that can break."""

import dataclasses
import signal

import imageio_ffmpeg
import numpy as np
import psutil
import pytest
from evaluate.simulated import collapse, holding, scenario_of, simulate, with_episode
from support.runs import having_loaded

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.installation import RECORDER
from gz_unitree.video.frames import FPS, HEIGHT, WIDTH
from gz_unitree.video.gazebo import record
from gz_unitree.video.make import make_video

pytestmark = pytest.mark.gazebo


def frames_of(path):
    reader = imageio_ffmpeg.read_frames(str(path))
    about = next(reader)
    assert (about["codec"], about["fps"], about["size"]) == ("h264", FPS, (WIDTH, HEIGHT))
    return np.array([np.frombuffer(frame, np.uint8).reshape(HEIGHT, WIDTH, 3)[::4, ::4] for frame in reader])


def test_the_gui_shows_what_the_offscreen_renderer_shows(tmp_path, monkeypatch):
    (scratch := tmp_path / "un dossier à part").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    dark = {}
    for engine, renderer in (("gazebo-dart", "gazebo-gui"), ("mujoco", "offscreen")):
        with_episode(collapse(), engine=engine).save(tmp_path / "trajectory.npz")
        video = make_video(tmp_path / "trajectory.npz", tmp_path / "video.mp4")
        assert (video.renderer, video.note) == (renderer, "")
        frames = frames_of(tmp_path / "video.mp4")
        assert len(frames) == collapse().sim_seconds * FPS
        assert 150 < np.median(frames) < 230  # a lit floor
        dark[renderer] = (
            frames[:, 40:150, 80:240].max(axis=3) < 90
        )  # the robot's dark parts, clear of the captions

    def overlap(first, second):
        return (first & second).sum() / (first | second).sum()

    for frame in (0, 6, -1):  # standing, sinking, lying
        assert overlap(dark["gazebo-gui"][frame], dark["offscreen"][frame]) > 0.5
    assert overlap(dark["gazebo-gui"][0], dark["gazebo-gui"][-1]) < 0.2
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(("engine", "renderer"), [("gazebo-dart", "gazebo-gui"), ("mujoco", "offscreen")])
def test_the_reference_is_a_green_ghost_that_the_floor_shows_through(tmp_path, engine, renderer):
    release = {"at": 0, "gantry": "release"}
    run = simulate(scenario_of(robot="go2", duration=0.2, events=[release]), holding(kp=0.0))
    reference = np.array([[at, 0, y, 0.3, 1, 0, 0, 0, *run.q[0]] for at, y in ((0, 0), (0.09, 1.2))])
    with_episode(dataclasses.replace(run, reference=reference), engine=engine).save(tmp_path / "run.npz")
    assert make_video(tmp_path / "run.npz", tmp_path / "video.mp4").renderer == renderer
    red, green, blue = np.moveaxis(frames_of(tmp_path / "video.mp4").astype(int), 3, 0)
    is_ghost = (green > red + 30)[:, 40:150]  # clear of the captions
    assert is_ghost[2].sum() > 300
    assert np.median(red[2, 40:150][is_ghost[2]]) > 50  # the ghost's own red is 25, and the floor's 190
    assert not (blue > green + 60)[:, 40:150].any()  # as where a blend overflows
    assert is_ghost[-1].sum() < 20  # the reference has ended


@pytest.mark.slow
def test_without_xvfb_the_offscreen_renderer_takes_over_and_says_why(tmp_path, monkeypatch):
    (tmp_path / "Xvfb").write_text("#!/bin/sh\necho no screens found; exit 1\n")
    (tmp_path / "Xvfb").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with_episode(collapse(), engine="gazebo-dart").save(tmp_path / "trajectory.npz")
    video = make_video(tmp_path / "trajectory.npz", tmp_path / "video.mp4")
    assert video.renderer == "offscreen"
    assert "Xvfb exited with status 1" in video.note and "no screens found" in video.note


@pytest.mark.parametrize(
    ("victim", "sent", "cause"),
    [
        ("Xvfb", signal.SIGKILL, "Xvfb was killed by SIGKILL"),
        (RECORDER, signal.SIGKILL, "GUI (was killed by SIGKILL|exited)"),
        (RECORDER, signal.SIGSTOP, "hung: we waited 2 s for a frame"),
    ],
)
@pytest.mark.slow
def test_a_dead_or_hung_process_is_an_error_and_leaves_no_other(tmp_path, monkeypatch, victim, sent, cause):
    before, struck = set(psutil.Process().children(recursive=True)), []

    if victim == "Xvfb":  # on the way, the fall from a render engine that is missing to one that works
        monkeypatch.setattr(record, "RENDER_ENGINES", ("no-such-engine", *record.RENDER_ENGINES))

    def strike(fraction):
        if fraction > 0.1 and not struck:
            if sent == signal.SIGSTOP:  # on a busy machine a killed GUI can take longer than this to go
                monkeypatch.setattr(record, "FRAME_SECONDS", 2.0)
            children = set(psutil.Process().children(recursive=True)) - before
            struck.extend(
                [child for child in children if child.name() == victim] or having_loaded(victim, children)
            )
            struck[0].send_signal(sent)

    with pytest.raises(RunError, match=cause):
        record.record_with_gui(collapse(), tmp_path / "video.mp4", tmp_path, strike)
    assert set(psutil.Process().children(recursive=True)) <= before
