"""report.html in a real browser."""

import shutil
import subprocess

import imageio_ffmpeg
import pytest
from report.results import report_of, result, written

from gz_unitree.results.report import Video

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")
TIMES = "[...document.querySelectorAll('video')].map(video => video.currentTime)"


@pytest.fixture
def page(tmp_path):
    video = Video(file="video.mp4", renderer="offscreen")
    runs = [result(video=video), result("gazebo-dart", "fail", video=video, folder="é #1?")]
    written(report_of(*runs), tmp_path)
    for run in runs:
        pattern = ["-f", "lavfi", "-i", "testsrc=duration=2:size=160x90:rate=25", "-pix_fmt", "yuv420p"]
        target = tmp_path / run.folder / "video.mp4"
        subprocess.run(
            [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *pattern, target], check=True, timeout=60
        )
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )
        page, faults = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request)
        )
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function("[...document.querySelectorAll('video')].every(video => video.readyState)")
        yield page
        browser.close()
    assert not faults


def test_one_scrubber_moves_the_videos_and_the_plots(page):
    assert page.inner_text("body").startswith("Failed")
    left, right = (video.bounding_box() for video in page.locator("video").all())
    assert left["y"] == right["y"]

    heights = page.locator(".plot", has_text="Base height")
    before = list(map(float, heights.locator("output").all_inner_texts()))
    page.locator("#scrubber").fill("1.5")
    standing, fallen = map(float, heights.locator("output").all_inner_texts())
    assert page.evaluate(TIMES) == [1.5, 1.5]
    assert standing == pytest.approx(before[0], abs=0.03)
    assert fallen < before[1] / 2
    area, cursor = heights.locator(".area").bounding_box(), heights.locator(".cursor").bounding_box()
    assert (cursor["x"] - area["x"]) / area["width"] == pytest.approx(0.75, abs=0.01)

    heights.locator(".area").click(position={"x": area["width"] / 4, "y": 20})
    assert page.evaluate(TIMES) == pytest.approx([0.5, 0.5], abs=0.02)

    page.click("#play")
    # Not on the clock: it is rounded, so it can read 2.00 s a frame before the end.
    page.wait_for_function("document.getElementById('play').textContent === 'Play'")
    assert page.inner_text("#clock") == "2.00 s"
    assert page.evaluate(TIMES) == pytest.approx([2, 2], abs=0.05)
