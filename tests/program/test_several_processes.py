"""The script of docs/processes.md, with a real Redis and a real ZeroMQ between its processes."""

import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.places import ROOT
from support.runs import run, script

pytestmark = pytest.mark.skipif(
    not (shutil.which("redis-server") and find_spec("redis") and find_spec("zmq")),
    reason="needs redis-server, and the Python packages redis and pyzmq",
)

PLANNER = """
    import itertools, redis, zmq
    store, link = redis.Redis("127.0.0.1"), zmq.Context().socket(zmq.PUB)
    time.sleep(0.3)  # the controller finds nobody at first, and has to connect again
    link.bind("tcp://127.0.0.1:5555")
    for step in itertools.count():
        store.set("step", step)
        link.send_json(step)
        time.sleep(0.02)
"""
CONTROLLER = """
    import redis, zmq
    store, link = redis.Redis("127.0.0.1"), zmq.Context().socket(zmq.SUB)
    link.subscribe("")
    link.connect("tcp://127.0.0.1:5555")
    robot, sent = Client(), -1
    while True:
        while link.poll(0):
            sent = link.recv_json()
        stored = int(store.get("step") or -1)
        print(json.dumps([sent, stored]), flush=True)
        robot.command.motor_cmd[ELBOW].q = (sent + stored) / 100
        robot.hold(0.02)
"""


def test_the_script_of_the_manual_repeats(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    page = (ROOT / "docs/processes.md").read_text(encoding="utf-8")
    (tmp_path / "start.sh").write_text(re.findall(r"```sh\n(#!.*?)```", page, re.DOTALL)[0])
    script(tmp_path, PLANNER, "planner.py")
    script(tmp_path, CONTROLLER, "controller.py")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    outcome = run(tmp_path, ["sh", "start.sh"], verify=True)
    assert outcome.report.passed, f"{outcome.run.message}\n{outcome.log}"
    assert outcome.notes == "Verified: a second run gave the same fingerprint."
    sent, stored = outcome.printed
    assert sent == stored > 25
