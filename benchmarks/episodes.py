"""Episodes against real time, and against the least that they could take."""

import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import mujoco

from benchmarks.bench import SDK_WALKER, Bench, Row
from gz_unitree import RunResult, Trajectory, load_trajectory
from gz_unitree.core.units import SECOND
from gz_unitree.engines.gazebo.engine import GazeboEngine
from gz_unitree.engines.registry import open_engine
from gz_unitree.simulation.core import Simulation
from gz_unitree.simulation.operator import ScriptedOperator
from gz_unitree.system.processes import ProcessTree

REPEATS = 3  # the quickest counts, of a measure and of its yardstick alike


def episodes(bench: Bench) -> Iterator[Row]:
    paced = bench.episode(SDK_WALKER, realtime=True)[0].wall_seconds

    def against_real_time(measure: str, seconds: float, target: float) -> Row:
        return Row(measure, "`--realtime`", paced / seconds, target, detail=f"{seconds:.2f} s, {paced:.2f} s")

    def quickest(command: list[str], **settings: Any) -> float:
        return min(bench.episode(command, **settings)[0].wall_seconds for _ in range(REPEATS))

    yield against_real_time(
        "mujoco, light C++ client, on-wake", quickest(bench.cpp_walker, state_rate="on-wake"), 20
    )
    for engine in bench.engines:
        seconds = quickest(SDK_WALKER, engine=engine)
        yield against_real_time(
            f"{engine}, Python SDK, 500 states a second", seconds, 1.8 if engine == "mujoco" else 1
        )
        trials = [_on_wake(*bench.episode(SDK_WALKER, engine, state_rate="on-wake")) for _ in range(REPEATS)]
        wall, program, physics, plugin = (min(column) for column in zip(*trials, strict=True))
        yield against_real_time(f"{engine}, Python SDK, on-wake", wall, 5 if engine == "mujoco" else 2)
        detail = f"program {program:.2f} s, physics {physics:.2f} s"
        yield Row("The same", "the program plus bare physics", wall / (program + physics), 1.25, True, detail)
        if plugin:
            detail = f"{plugin / 7000 * 1e6:.1f} µs of {(plugin + physics) / 7000 * 1e6:.0f} µs"
            yield Row(
                "The plugin's own work",
                "Gazebo's whole step",
                plugin / (plugin + physics),
                0.04,
                True,
                detail,
            )


def _on_wake(result: RunResult, folder: Path) -> tuple[float, float, float, float]:
    """Seconds: the episode, the program's CPU, the bare physics and the plugin."""
    (program,) = re.findall(r"CPU seconds: (\S+)", (folder / "policy.log").read_text())
    return result.wall_seconds, float(program), *replayed(load_trajectory(folder / "trajectory.npz"))


def replayed(trajectory: Trajectory) -> tuple[float, float]:
    """The same motion with no program: the seconds in the physics' own steps, and in our plugin."""
    episode, stepping, real_step = trajectory.episode, 0.0, mujoco.mj_step

    def timed_step(model: object, data: object) -> None:
        nonlocal stepping
        began = time.perf_counter()
        real_step(model, data)
        stepping += time.perf_counter() - began

    with ProcessTree() as tree, mock.patch.object(mujoco, "mj_step", timed_step):
        engine = open_engine(episode.engine, episode.world, tree.scratch)
        try:
            operator = ScriptedOperator(episode.scenario, episode.world)
            simulation = Simulation(episode.scenario, episode.world, engine, operator, None)
            for seconds, command in zip(trajectory.command_time, trajectory.command, strict=True):
                simulation.advance_to(round(seconds * SECOND))
                simulation.accept(command.astype(float))
            simulation.advance_to(simulation.end)
            if isinstance(engine, GazeboEngine):
                return engine.timing.gazebo_seconds, engine.timing.plugin_seconds
            return stepping, 0.0
        finally:
            engine.close()
