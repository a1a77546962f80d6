"""Gazebo as a person uses it: `gz sim` on a world of their own, `gz service`, and a client on the SDK."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from gz_unitree.engines.gazebo.installation import BRIDGE, RECORDER, find_gz, find_plugin
from gz_unitree.engines.gazebo.processes import GazeboProcesses
from gz_unitree.engines.gazebo.sdf import document
from gz_unitree.system.processes import ProcessTree

HERE = Path(__file__).parent
_CALL = """
import json, runpy, sys
from gz_unitree.system.namespace import enter_private_network
file, function, scratch, *arguments = sys.argv[1:]
if enter_private_network():
    result = runpy.run_path(file)[function](scratch, *arguments)
    open(f"{scratch}/result.json", "w").write(json.dumps(result))
"""


def in_private_network(function, *arguments):
    """The result of `function(scratch, *arguments)`, called where it can reach no robot and no other run."""
    with ProcessTree() as tree, (tree.scratch / "output").open("wb") as log:
        tree.start(
            [
                sys.executable,
                "-c",
                _CALL,
                function.__code__.co_filename,
                function.__name__,
                tree.scratch,
                *arguments,
            ],
            log=log,
        )
        assert tree.wait(180) == 0, (tree.scratch / "output").read_text()
        if not (result := tree.scratch / "result.json").exists():
            pytest.skip("this system allows no network namespace")
        return json.loads(result.read_text())


class Gazebo(GazeboProcesses):
    def simulate(self, world, *options):
        self.world = world.get("name")
        self.write("world.sdf", document(world))
        folders = {"GZ_SIM_SYSTEM_PLUGIN_PATH": BRIDGE, "GZ_GUI_PLUGIN_PATH": RECORDER}
        self.environment |= {name: str(find_plugin(file).parent) for name, file in folders.items()}
        self.environment["PATH"] = f"{Path(find_gz()).parent}:{os.environ['PATH']}"
        self.start("Gazebo", ["stdbuf", "-oL", "gz", "sim", "-s", "-v", "3", *options, "world.sdf"])

    def call(self, service, kind, request):
        """The service's answer. It is awaited if need be."""
        types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
        command = ["gz", "service", "-s", service, *types, "--timeout", "60000", "--req", request]
        return "data: true" in self.run(command, 50, service)

    def control(self, request):
        assert self.call(f"/world/{self.world}/control", "WorldControl", request)

    def check(self, waited, seconds, awaited):
        """Plugins that refuse to load are a part of these tests."""
        assert waited < seconds, f"waited in vain for {awaited}:\n{self.log}"

    @property
    def log(self):
        return "\n".join(self._log_lines())


@contextmanager
def sdk_client(family, domain, python_path=""):
    """Yields a function that hands sdk_client.py a request and returns its answer."""
    command = [sys.executable, HERE / "sdk_client.py", family, str(domain)]
    env = os.environ | {"PYTHONPATH": python_path}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env
    ) as client:

        def ask(**request):
            print(json.dumps(request), file=client.stdin, flush=True)
            return next(json.loads(line[7:]) for line in client.stdout if line.startswith("answer "))

        try:
            yield ask
        finally:
            client.kill()
