"""The training environment against the bare physics of the same walk."""

import time
from collections.abc import Iterator
from typing import Any

from support.walking import walk, walking_environment

from benchmarks.bench import Bench, Row
from benchmarks.episodes import REPEATS, replayed
from gz_unitree import Trajectory, load_trajectory
from gz_unitree.engines.gazebo.engine import GazeboEngine

_RESETS = 20
# So that each reset builds another robot on another floor.
_CONDITIONS = {"friction": (0.6, 1.2), "payload": (0, 3), "motor_strength": (0.9, 1.1)}
_EPISODE = {"seed": 0, "options": {"command": (0.5, 0, 0)}}


def training(bench: Bench) -> Iterator[Row]:
    for engine in bench.engines:
        with walking_environment(engine, conditions=_CONDITIONS) as env:
            actions = walk(env, **_EPISODE)
            env.unwrapped.report(out := bench.folder / "training", video=False)
            trajectory = load_trajectory(out / engine / "trajectory.npz")
            trials = [_timed(env, actions, trajectory) for _ in range(REPEATS)]
        step, reset, physics = (min(column) for column in zip(*trials, strict=True))
        target, detail = 2 if engine == "mujoco" else 1.3, f"{step * 1e3:.2f} ms, {physics * 1e3:.2f} ms"
        yield Row(f"{engine}, the environment's `step`", "bare physics", step / physics, target, True, detail)
        yield Row("Its `reset`", "`step`", reset / step, 20, True, f"{reset * 1e3:.1f} ms")


def _timed(env: Any, actions: list[Any], trajectory: Trajectory) -> tuple[float, float, float]:
    """The mean seconds of a step, a reset and the physics. The actions repeat the walk with no policy."""
    env.reset(**_EPISODE)
    began = time.perf_counter()
    for action in actions:
        env.step(action)
    stepping, physics = time.perf_counter() - began, replayed(trajectory)[0]
    # After a reset Gazebo's systems run without the server's own loop, which is a stricter yardstick.
    if isinstance(engine := env.unwrapped._engine, GazeboEngine):
        physics = min(physics, engine.timing.gazebo_seconds)
    began = time.perf_counter()
    for _ in range(_RESETS):
        env.reset()
    return stepping / len(actions), (time.perf_counter() - began) / _RESETS, physics / len(actions)
