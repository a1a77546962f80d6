"""The Gazebo engines' own traits and faults. tests/contract has their physics."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from engines.contract.bench import motor_command

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo import engine as gazebo_engine
from gz_unitree.engines.gazebo.installation import BRIDGE, PLUGIN_PATH, find_plugin
from gz_unitree.engines.registry import open_engine
from gz_unitree.model.samples import Loads
from gz_unitree.scenario.reader import scenario_from
from gz_unitree.scenario.world import build_world

pytestmark = pytest.mark.gazebo


@pytest.fixture(scope="module")
def world():
    return build_world(scenario_from({}, source="test"))


@pytest.fixture(autouse=True)
def _leaves_no_process():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before


def server_in(folder):
    (server,) = (child for child in psutil.Process().children() if child.cwd() == str(folder))
    return server


def test_runs_at_once_give_the_same_bits_whatever_their_batches_and_surroundings(
    world, tmp_path, monkeypatch
):
    (plugins := tmp_path / "mes greffons à moi").symlink_to(find_plugin(BRIDGE).parent)
    monkeypatch.setenv(PLUGIN_PATH, str(plugins))
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")))
    monkeypatch.setenv("HOME", str(tmp_path / "nowhere"))
    monkeypatch.setenv("GZ_PARTITION", "the user's")
    monkeypatch.setenv("GZ_SIM_SERVER_CONFIG_PATH", "/nowhere/server.config")

    def collapse(name, batch):
        (scratch := tmp_path / f"{name} é {batch}").mkdir()
        with closing(open_engine(name, world, scratch)) as engine:
            weak, shove = motor_command(world, kp=15, kd=1), Loads(push=(30, 20, 0))
            samples = np.vstack([engine.advance(batch, weak, shove) for _ in range(900 // batch)])
            assert engine.timing.steps == 900
            assert 0 < engine.timing.plugin_seconds < engine.timing.gazebo_seconds
            return samples

    with ThreadPoolExecutor(4) as pool:
        names = ["gazebo-dart"] * 2 + ["gazebo-bullet"] * 2
        dart, dart_again, bullet, bullet_again = pool.map(collapse, names, [3, 900] * 2)
    assert dart.tobytes() == dart_again.tobytes()
    assert bullet.tobytes() == bullet_again.tobytes()
    assert dart.tobytes() != bullet.tobytes()
    assert all(0.03 < samples[-1, 2] < 0.5 for samples in (dart, bullet))  # it lies on the floor
    assert not (tmp_path / "nowhere").exists()


@pytest.mark.parametrize(
    ("sent", "cause"),
    [(signal.SIGKILL, "Gazebo was killed by SIGKILL"), (signal.SIGSTOP, "Gazebo hung: we waited 1 s")],
)
def test_a_dead_or_hung_server_is_an_error_with_its_log(world, tmp_path, monkeypatch, sent, cause):
    with closing(open_engine("gazebo-dart", world, tmp_path)) as engine:
        engine.advance(1, motor_command(world), Loads())
        with (tmp_path / "gazebo.log").open("a") as log:
            log.write("\x1b[1;31mits last words\x1b[0m\n")
        monkeypatch.setattr(gazebo_engine, "BATCH_SECONDS", 1.0)
        server_in(tmp_path).send_signal(sent)
        with pytest.raises(RunError, match=f"(?s){cause}.*log ends:.*\nits last words$"):
            engine.advance(250, motor_command(world), Loads())


def test_the_server_has_a_network_of_its_own(world, tmp_path):
    probe = "from gz_unitree.system.namespace import enter_private_network as enter; assert enter()"
    if subprocess.run([sys.executable, "-c", probe], capture_output=True, check=False).returncode:
        pytest.skip("this system allows no network namespace")
    with closing(open_engine("gazebo-dart", world, tmp_path)):
        assert (
            Path(f"/proc/{server_in(tmp_path).pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        )


def test_a_plugin_that_does_not_load_is_an_error(world, tmp_path, monkeypatch):
    (plugins := tmp_path / "plugins").mkdir()
    (plugins / BRIDGE).write_text("no library")
    monkeypatch.setenv(PLUGIN_PATH, str(plugins))
    with pytest.raises(RunError, match=f"could not load a plugin.*{BRIDGE}"):
        open_engine("gazebo-dart", world, tmp_path)


def test_a_missing_physics_engine_is_an_error_and_not_a_robot_that_stands_still(world, tmp_path):
    with pytest.raises(RunError, match=r"could not load a plugin.*no-such-physics"):
        gazebo_engine.GazeboEngine(world, "no-such-physics", tmp_path)


def test_physics_that_diverges_is_an_error(world, tmp_path):
    name = "gazebo-dart"  # Bullet caps every speed instead
    with closing(open_engine(name, world, tmp_path)) as engine, pytest.raises(RunError, match="diverged"):
        engine.advance(500, motor_command(world), Loads(push=(1e12, 0, 1e12)))
