"""A sweep whose episodes come straight from the engine, for testing what surrounds them."""

import threading

import pytest
from evaluate.simulated import holding, simulate, with_episode

from gz_unitree.commands import executor
from gz_unitree.commands.plan import Plan
from gz_unitree.commands.sweep import resumable
from gz_unitree.commands.sweep.campaign import Listener
from gz_unitree.commands.sweep.runner import run_sweep
from gz_unitree.commands.sweep.tasks import prepared
from gz_unitree.scenario.reader import load_scenario

# The Go2 stands under 10 kg and sinks under 200 kg.
SCENARIO = 'robot = "go2"\nduration = 0.5\nevents = [{at = 0.04, gantry = "release"}]\n'


class Bench:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.requests, self.said = [], []
        self.stiffness = lambda request: 60.0
        self.amend = lambda request: {}
        (folder / "policy.py").write_text("first version")

    def episode(self, request, out, *_):
        self.requests.append(request)
        trajectory = simulate(request.scenario, holding(kp=self.stiffness(request)))
        trajectory = with_episode(trajectory, engine=request.engine, **self.amend(request))
        (out / "policy.log").write_text("")
        return trajectory

    def sweep(
        self, table, *, stop_after=None, out=None, engines=("mujoco",), command=("policy.py",), **options
    ):
        path, cancel = self.folder / "sweep.toml", threading.Event()
        if not path.exists() or path.read_text() != SCENARIO + table:
            path.write_text(SCENARIO + table)
        self.requests.clear()
        listener = Listener(self.said.append, lambda _, finished: finished == stop_after and cancel.set())
        plan = Plan(load_scenario(path), path, engines, command, self.folder)
        options = {"jobs": 1, "video": False, **options}
        return run_sweep([prepared(plan, {})], out or self.out, listener=listener, cancel=cancel, **options)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    monkeypatch.setattr(executor, "run_episode", bench.episode)
    monkeypatch.setattr(executor, "_RUNS_TO_FORK", 10**6)  # it has no process to fork
    monkeypatch.setattr(resumable, "engine_version", str)
    return bench
