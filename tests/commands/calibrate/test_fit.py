import json
import tomllib
from xml.etree import ElementTree

import pytest
from support.engines import EACH_ENGINE
from support.hung_logs import TRUE_MOTORS, as_npz, swept
from support.places import SHARED
from support.runs import cli, leftovers

from gz_unitree.report.toml_text import toml_lines


def replayed(folder, *arguments):
    status, output = cli(folder, "replay", *arguments, "--robot", "go2", "--out", "out")
    assert status == 0, output
    return json.loads((folder / "out" / "replay.json").read_text())


def test_it_finds_the_motors_that_made_a_log(tmp_path):
    status, output = cli(tmp_path, "calibrate", as_npz(tmp_path / "a.npz", swept(8)), "--robot", "go2")
    assert status == 0, output
    found = tomllib.loads((tmp_path / "motors.toml").read_text())
    assert found["delay"] == TRUE_MOTORS.delay
    assert found["groups"] == {"calf": pytest.approx(TRUE_MOTORS.groups["calf"].model_dump(), rel=0.15)}
    assert "left as measured: hip and thigh" in output and "On 4 s that were not fitted" in output
    fitted, measured = (replayed(tmp_path, "a.npz", "--motors", name) for name in ("motors.toml", "measured"))
    assert fitted["rms_error"] < measured["rms_error"] / 10
    assert not leftovers(tmp_path)


@pytest.mark.parametrize("engine", EACH_ENGINE[1:])
@pytest.mark.slow
def test_another_engine_replays_what_mujoco_logged(tmp_path, engine):
    logs = [as_npz(tmp_path / name, swept()) for name in ("<a>&.npz", "b.npz", "c.npz")]
    (tmp_path / "true.toml").write_text(toml_lines(TRUE_MOTORS.model_dump(exclude_none=True)))
    result = replayed(tmp_path, *logs, "--motors", "true.toml", "--engine", engine)
    assert 0 < result["rms_error"] < 0.002
    assert len({row["rms_error"] for row in result["logs"]}) == 1
    plot = ElementTree.parse(tmp_path / "out" / result["logs"][0]["plot"])
    assert "<a>&.npz" in plot.findtext("{*}title") and len(plot.findall(".//{*}polyline")) == 3 * 12


def test_what_cannot_be_fitted_is_refused_and_no_file_is_lost(tmp_path):
    def refusal(log, out="motors.toml"):
        status, output = cli(
            tmp_path, "calibrate", as_npz(tmp_path / "a.npz", log), "--robot", "go2", "--out", out
        )
        assert status == 2 and not (tmp_path / "motors.toml").exists()
        return output

    log = swept(8)
    assert "too short to fit" in refusal(swept())
    assert "too still to fit" in refusal(log | {"q": log["q"] * 0 + log["q"][0]})
    assert "exists and is no motors file" in refusal(log, "a.npz")


@pytest.mark.skipif(not (SHARED / "real").is_dir(), reason=f"needs {SHARED}")
def test_measured_motors_halve_the_error_against_a_real_go2(tmp_path):
    log = SHARED / "real" / "go2_4.npz"  # kept out of their fit
    ideal, measured = (
        replayed(tmp_path, log, "--motors", name)["rms_error"] for name in ("ideal", "measured")
    )
    assert measured < min(0.007, 0.55 * ideal)


@pytest.mark.physx
@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "real").is_dir(), reason=f"needs {SHARED}")
def test_physx_follows_a_real_go2(tmp_path):
    options = ["--motors", "measured", "--engine", "physx"]
    assert replayed(tmp_path, SHARED / "real" / "go2_4.npz", *options)["rms_error"] < 0.008
