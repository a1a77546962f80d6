"""The one video and the one page that the action uploads unzipped."""

import os
import subprocess
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from support.places import ROOT

COLOURS = {"red": (255, 0, 0), "lime": (0, 255, 0), "blue": (0, 0, 255), "white": (255, 255, 255)}


def results_with(folder, colours):
    """Each video is longer than the one before."""
    folder.mkdir()
    for length, colour in enumerate(colours, 1):
        source = ["-f", "lavfi", "-i", f"color={colour}:1280x720:d={length / 5}"]
        command = [imageio_ffmpeg.get_ffmpeg_exe(), *source, folder / f"{colour} & co.mp4"]
        subprocess.run(command, check=True, capture_output=True)
    tags = [f'<video src="./{colour}%20%26%20co.mp4" muted></video>' for colour in colours]
    (folder / "report.html").write_text("".join(tags))
    return folder


def preview(results, name="walk"):
    variables = {
        "GITHUB_OUTPUT": results.with_name("output"),
        "GZ_UNITREE": Path(sys.executable).with_name("gz-unitree"),
        "INPUT_NAME": name,
        "RESULTS": results,
    }
    command = [sys.executable, ROOT / "ci/action/preview.py"]
    return subprocess.check_output(command, env=os.environ | variables, text=True)


@pytest.mark.parametrize(("count", "rows", "columns"), [(2, 1, 2), (3, 1, 3), (4, 2, 2)])
def test_the_videos_stand_side_by_side_until_the_longest_ends(tmp_path, count, rows, columns):
    colours = list(COLOURS)[:count]
    assert preview(results_with(tmp_path / "results", colours)) == ""
    about, *frames = imageio_ffmpeg.read_frames(tmp_path / "walk.mp4")
    width, height = about["size"]
    assert len(frames) == 5 * count
    tiles = np.frombuffer(frames[-1], np.uint8).reshape(rows, height // rows, columns, width // columns, 3)
    seen = tiles.mean(axis=(1, 3)).reshape(count, 3)
    assert seen == pytest.approx(np.array([COLOURS[colour] for colour in colours]), abs=10)
    assert (tmp_path / "walk.html").read_text().count('src="data:video/mp4;base64,') == count


def test_a_name_is_neither_a_path_nor_a_pattern(tmp_path):
    preview(results_with(tmp_path / "results", ["red"]), "../g1 [*]")
    assert [path.name for path in tmp_path.glob("*.mp4")] == ["%2Fg1 %5B%2A%5D.mp4"]


def test_a_broken_video_is_only_a_warning(tmp_path):
    results = results_with(tmp_path / "results", ["red", "blue"])
    (results / "red & co.mp4").write_text("no video")
    assert preview(results).startswith("::warning title=gz-unitree::No preview: ffmpeg failed")
    assert "video" not in [line.partition("<<")[0] for line in (tmp_path / "output").read_text().splitlines()]
