"""report.html in a real browser."""

import base64
import dataclasses
import io
import shutil
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from evaluate.simulated import collapse, holding, scenario_of, simulate, stand
from PIL import Image
from report.results import report_of, result, written
from support.places import ROOT
from support.runs import cli, run_source

from gz_unitree.evaluate.frames import link_frames
from gz_unitree.report.overlay import lay_over
from gz_unitree.report.suite import suite_report
from gz_unitree.report.write import write_report
from gz_unitree.results.report import Video

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")
TIMES = "[...document.querySelectorAll('video')].map(video => video.currentTime)"
PIXELS = """() => {
  scrubber.dispatchEvent(new Event("input"));  // draws anew, at the size of the canvas on the page
  return document.querySelector("canvas").toDataURL().split(",")[1];
}"""
MARKUP = '</script><img src=x onerror="alert(1)">'

TALKER = f"""
dog = Dog()
dog.hold(0.02)
for cycle in range(80):
    gains = json.dumps({{"gain": {{"kp": [cycle / 2]}}}})
    print(f"cycle={{cycle}} clock={{time.monotonic():.3f}}", gains, {MARKUP!r})
    dog.hold(0.02, pose=(UP if cycle < 40 else FOLDED) * 4)
"""
LOADED = "!document.querySelector('[aria-busy=true]')"


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request))
    yield page
    page.close()
    assert not faults


def picture(page):
    return np.array(Image.open(io.BytesIO(base64.b64decode(page.evaluate(PIXELS)))).convert("RGB"), int)


def count(page, kind):
    """The viewer's pixels of that kind."""
    red, green, blue = picture(page).T
    kinds = {
        "green": (green > red + 30) & (green > blue + 10),
        "pink": (red > green + 30) & (blue > green),
        "rope": (red > blue + 60) & (green > blue + 50),
        "terrain": (red > blue + 5) & (red < blue + 60),
    }
    return kinds[kind].sum()


def readings(page, title):
    plot = page.locator(".plot", has=page.get_by_role("img", name=title, exact=True))
    return list(map(float, plot.locator("output").all_inner_texts()))


def test_one_scrubber_moves_the_videos_and_the_plots(page, tmp_path):
    video = Video(file="video.mp4", renderer="offscreen")
    runs = [result(video=video), result("gazebo-dart", "fail", video=video, folder="é #1?")]
    written(report_of(*runs), tmp_path)
    for run in runs:
        pattern = ["-f", "lavfi", "-i", "testsrc=duration=2:size=160x90:rate=25", "-pix_fmt", "yuv420p"]
        target = tmp_path / run.folder / "video.mp4"
        subprocess.run(
            [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *pattern, target], check=True, timeout=60
        )
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function("[...document.querySelectorAll('video')].every(video => video.readyState)")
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


def test_the_viewer_draws_the_trajectory_with_no_file_beside_it_and_turns(page, tmp_path):
    written(report_of(result("mujoco", "fail"), result("gazebo-dart")), tmp_path)
    for engine in ("mujoco", "gazebo-dart"):
        shutil.rmtree(tmp_path / engine)
    page.goto((tmp_path / "report.html").as_uri())
    assert count(page, "rope") > 100
    page.locator("#scrubber").fill("1.2")
    both = picture(page)
    page.locator("#layers").get_by_label("gazebo-dart").uncheck()
    assert count(page, "rope") == 0
    alone = picture(page)
    assert (both != alone).any(axis=2).sum() > 3000
    page.locator("canvas").drag_to(page.locator("#zoom"))
    assert (picture(page) != alone).any(axis=2).mean() > 0.2

    places = page.evaluate("""() => {
      const { poses } = document.querySelector("script[data-file]");
      return linkPoses(poses, poses.frames, 1.2).map((pose) => pose.position);
    }""")
    frames = link_frames(collapse(), slice(600, 601)).values()
    assert np.abs(np.subtract(places, [frame.position[0] for frame in frames])).max() < 1e-5


def test_the_viewer_shows_the_terrain_and_the_reference_while_it_plays(page, tmp_path):
    run = simulate(scenario_of(robot="go2", duration=1.0, conditions={"terrain": "steps:0.1"}), holding())
    reference = np.array([[at, 0, y, 0.3, 1, 0, 0, 0, *run.q[0]] for at, y in ((0, 0), (0.5, 0.6))])
    (tmp_path / "mujoco").mkdir()
    dataclasses.replace(run, reference=reference).save(tmp_path / "mujoco/trajectory.npz")
    write_report(report_of(result()), tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert count(page, "terrain") > 10_000
    page.locator("#scrubber").fill("0.8")
    assert count(page, "green") == 0
    page.locator("#scrubber").fill("0.5")
    assert count(page, "green") > 1000
    page.get_by_label("reference").uncheck()
    assert count(page, "green") == 0


def test_a_run_of_a_suite_is_loaded_only_when_it_is_chosen(page, tmp_path):
    runs = {
        name: result(verdict=verdict, scenario_name=name, folder=f"runs/é #{index}?")
        for index, (name, verdict) in enumerate({MARKUP: "pass", "falls": "fail", "lost": "pass"}.items())
    }
    written(suite_report({name: report_of(run) for name, run in runs.items()}), tmp_path)
    (tmp_path / runs["lost"].folder / "poses.js").unlink()
    loaded = []
    page.on("request", lambda request: request.url.endswith(".js") and loaded.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.inner_text("#layers").strip(), loaded) == ("falls, mujoco", [])
    page.locator("#scrubber").fill("1.5")
    fallen = picture(page)

    page.select_option("#choose", label=f"{MARKUP}, mujoco: pass")
    page.wait_for_function("!document.querySelector('script[src]')")
    assert (page.inner_text("#layers").strip(), len(loaded)) == (f"{MARKUP}, mujoco", 1)
    assert page.locator("img").count() == 0
    assert 0.01 < (np.abs(picture(page) - fallen) > 40).any(axis=2).mean() < 0.2
    assert page.inner_text("#clock") == "1.50 s"

    page.select_option("#add", label="lost, mujoco: pass")
    assert page.wait_for_selector("#layers .missing").inner_text() == "lost, mujoco"


def test_compare_lays_a_base_of_an_earlier_release_over_the_new_result(page, tmp_path):
    base = ROOT / "tests/compatibility/8f7ce77/run"
    written(report_of(result()), tmp_path)
    before = (tmp_path / "report.json").read_bytes()
    status, output = cli(tmp_path, "compare", base, tmp_path, "--overlay")
    assert (status, (tmp_path / "report.json").read_bytes()) == (0, before), output
    page.goto((tmp_path / "report.html").as_uri())
    page.locator("#scrubber").fill("1")
    page.wait_for_function("!document.querySelector('script[src]')")
    assert count(page, "pink") > 1000
    page.locator("#layers .base input").uncheck()
    assert count(page, "pink") == 0


def test_a_bases_curves_stand_beside_the_new_ones(page, tmp_path):
    new = written(report_of(result(verdict="fail")), tmp_path / "new")
    lay_over(written(report_of(result()), tmp_path / "base"), new)
    page.goto((new / "report.html").as_uri())
    page.wait_for_function(LOADED)
    page.locator("#scrubber").fill("1.5")
    fallen, standing = readings(page, "Base height over time")
    assert fallen < standing / 2
    joint = page.evaluate("joint.selectedIndex")
    angles = [run.q[750, joint] for run in (collapse(), stand())]
    assert readings(page, "Angle") == pytest.approx(angles, abs=0.01)
    page.locator("#digging .base0 input").uncheck()
    assert page.locator(".plots .line.base0:not(.off)").count() == 0


def test_a_joint_the_log_and_its_numbers_follow_the_scrubber_and_the_zoom(page, tmp_path):
    outcome = run_source(tmp_path, TALKER, robot="go2", duration=1.5)
    trajectory = outcome.trajectory
    names = [joint.name for joint in trajectory.episode.world.robot.joints]
    page.goto((outcome.folder / "report.html").as_uri())
    page.wait_for_function(LOADED)
    page.locator("#metrics tr", has_text="orque").locator("a").first.click()
    assert page.input_value("#joint") == outcome.run.metric_joints["joint_torque"]
    page.select_option("#joint", "RL_calf_joint")
    page.wait_for_function(LOADED)
    page.locator("#scrubber").fill("0.9")
    for title, values in (("Angle", trajectory.q), ("Speed", trajectory.dq), ("Torque", trajectory.tau)):
        assert readings(page, title) == pytest.approx([values[450, names.index("RL_calf_joint")]], abs=0.1)
    assert page.locator("#joints path.target").count() == 1
    assert page.locator("#joints path.limit").count() >= 6

    (cycle,), (clock,) = readings(page, "cycle"), readings(page, "clock")
    assert page.inner_text("#lines .now time") == "0.900"
    assert page.inner_text("#lines .now span").startswith(f"cycle={cycle:.0f} clock=")
    assert page.inner_text("#lines .now span").endswith(MARKUP)
    assert page.locator("img").count() == 0
    assert readings(page, "gain.kp[0]") == [cycle / 2]
    origin = 1000 + trajectory.episode.facts.start_up
    assert clock == pytest.approx(origin + 0.9, abs=0.05)
    assert f"read {round(origin, 6)} s at time zero" in page.inner_text("main")

    page.locator("#stretch").fill("1")
    area = page.locator("#joints .area").first
    area.click(position={"x": area.bounding_box()["width"] * 0.9, "y": 20})
    assert page.inner_text("#clock") == "0.92 s"
    page.fill("#filter", f"cycle={cycle - 10:.0f} ")
    page.locator("#lines li").first.click()
    assert page.inner_text("#clock") == "0.70 s"


def test_the_page_opens_on_the_joint_of_the_run_that_failed(page, tmp_path):
    failed = result("gazebo-dart", "fail", debug_at=1.2)
    name = collapse().episode.world.robot.joints[4].name
    written(report_of(result(), failed.model_copy(update={"joint": name})), tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.input_value("#joint"), page.input_value("#whose")) == (name, "run1")
    page.get_by_text(f"Look at {name} and the log at 1.20 s").click()
    assert page.inner_text("#clock") == "1.20 s"
