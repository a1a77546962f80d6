"""`gz-unitree serve` with a real SDK client, both in a network namespace of the test's own."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import ImageGrab

from gz_unitree.scenario.remote import key_bits

pytest.importorskip("unitree_sdk2py", reason="the client needs Unitree's Python SDK")

_ISOLATED = (
    "import os, sys; from gz_unitree.system.namespace import enter_private_network\n"
    "os.execv(sys.executable, [sys.executable, *sys.argv[1:]]) if enter_private_network() else sys.exit(77)"
)


@pytest.fixture
def start(tmp_path):
    """Starts processes that are ended with the test, or after two minutes, so that no read waits for ever."""
    processes = []

    def end_all():
        for process in reversed(processes):
            process.terminate()
            process.communicate(timeout=60)

    def started(*command, **variables):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        environment = os.environ | {"TMPDIR": str(tmp_path)} | variables
        processes.append(subprocess.Popen(command, env=environment, text=True, bufsize=1, **pipes))
        return processes[-1]

    watchdog = threading.Timer(120, lambda: [process.kill() for process in processes])
    watchdog.start()
    yield started
    end_all()
    watchdog.cancel()


def serve(start, *options, **variables):
    server = start(
        sys.executable, "-c", _ISOLATED, "-m", "gz_unitree", "serve", "--robot", "go2", *options, **variables
    )
    said = read_until(server, "quit")
    if not said and server.wait() == 77:
        pytest.skip("the test needs the right to make a network namespace")
    assert "rt/lowstate" in said
    return server, said


def connect(start, server, domain):
    same_user = Path(f"/proc/{server.pid}/ns/user").readlink() == Path("/proc/self/ns/user").readlink()
    namespaces = ["--net"] if same_user else ["--net", "--user", "--preserve-credentials"]
    client = Path(__file__).with_name("client.py")
    return start("nsenter", f"--target={server.pid}", *namespaces, sys.executable, client, str(domain))


def read_until(process, words):
    said = ""
    while words not in said and (line := process.stdout.readline()):
        said += line
    return said


def wait_for(client, wanted):
    for line in client.stdout:
        if line.startswith("{") and wanted(state := json.loads(line)):
            return state
    raise AssertionError("the client never saw that state")


@pytest.mark.parametrize(
    ("engine", "domain"), [("mujoco", 1), pytest.param("gazebo-dart", 0, marks=pytest.mark.gazebo)]
)
def test_typed_orders_reach_an_sdk_program(start, tmp_path, engine, domain):
    server, _ = serve(start, "--no-window", "--engine", engine)
    client = connect(start, server, domain)
    wait_for(client, lambda state: abs(state["thigh"] - 0.9) < 0.03 and state["weight"] == 0)
    server.stdin.write("hold start\nly 0.5\nstrat\nrelease\n")
    assert "Did you mean 'start'" in read_until(server, "Ignored")
    standing = wait_for(client, lambda state: state["weight"] > 100 and state["tick"] > 1000)
    assert (standing["keys"], standing["ly"]) == (key_bits(["start"]), 0.5)
    server.stdin.write("reset\n")
    anew = wait_for(client, lambda state: state["tick"] < standing["tick"])
    assert (anew["keys"], anew["ly"]) == (0, 0)
    descendants = psutil.Process(server.pid).children(recursive=True)
    server.stdin.write("quit\n")
    assert server.wait(60) == 0
    assert not any(process.is_running() for process in descendants)
    assert not list(tmp_path.glob("gz-unitree-*"))


def test_the_window_shows_the_robot_and_its_keys_work(start):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("the window's test needs Xvfb and xdotool")
    screen = start("sh", "-c", "exec Xvfb -displayfd 1 -nolisten tcp -screen 0 1280x720x24 2>/dev/null")
    display = f":{screen.stdout.readline().strip()}"
    server, said = serve(start, DISPLAY=display, WAYLAND_DISPLAY="", XDG_SESSION_TYPE="x11")
    assert "No window" not in said
    client = connect(start, server, 0)

    def xdotool(*arguments):
        subprocess.run(["xdotool", *arguments], env=os.environ | {"DISPLAY": display}, check=True)

    xdotool("mousemove", "600", "300", "key", "Up", "Up", "g", "keydown", "Return")
    wait_for(
        client, lambda state: (state["keys"], state["ly"]) == (key_bits(["start"]), 0.5) and state["weight"]
    )
    deadline, picture = time.monotonic() + 30, np.zeros((720, 1280, 3), int)
    while picture[640, 228, 2] - picture[640, 228, 0] < 100:  # the blue label of the button
        assert time.monotonic() < deadline
        picture = np.asarray(ImageGrab.grab(xdisplay=display)).astype(int)
    assert (picture[200:550, 400:900].max(axis=2) < 50).sum() > 500  # the robot's dark feet
    xdotool("keyup", "Return")
    wait_for(client, lambda state: state["keys"] == 0)
    xdotool("key", "Escape")
    assert server.wait(60) == 0


def test_without_a_display_it_runs_on_and_a_dead_simulator_is_named(start):
    server, said = serve(start, DISPLAY="", WAYLAND_DISPLAY="absent")
    assert "No window" in said
    descendants = psutil.Process(server.pid).children(recursive=True)
    (simulator,) = (
        one for one in descendants if one.cmdline()[2:4] == ["-m", "gz_unitree.commands.serve.robot"]
    )
    simulator.kill()
    assert "was killed by SIGKILL" in read_until(server, "simulator was")
    assert server.wait(60) == 3
