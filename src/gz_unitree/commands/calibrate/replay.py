"""`replay`: how far the simulated joints are from the logged ones."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gz_unitree.commands.calibrate.reader import read_log
from gz_unitree.commands.calibrate.rig import at_times, rig
from gz_unitree.core.errors import InputError
from gz_unitree.engines.registry import engine_version, ready_engines
from gz_unitree.model.samples import Floats
from gz_unitree.report.replay_plot import replay_plot
from gz_unitree.report.write import write_whole
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.world import nominal_robot

FORMAT = 1
UNEXPLAINED = (
    "The simulation hardly follows the log. The robot must hang upright and clear of the ground, and be the "
    "one that --robot names."
)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def explains(errors: Floats, angles: Sequence[Floats]) -> bool:
    """Whether the errors are small beside the motion, or beside any error of a motor's figures."""
    return rms(errors) < max(0.05, 0.5 * rms(np.concatenate([q - q.mean(axis=0) for q in angles])))


def replay_logs(
    paths: Sequence[Path], scenario: Scenario, engine: str, out: Path, progress: Callable[[float], None]
) -> dict[str, Any]:
    """Writes replay.json, which it also returns, and a plot for each log."""
    (engine,), robot = ready_engines([engine], "option"), nominal_robot(scenario)
    logs = [read_log(path, robot) for path in paths]
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise InputError(f"--out {out}: cannot be made a folder: {fault.strerror}") from None
    done: list[float] = []

    def simulated(seconds: float) -> None:
        done.append(seconds)
        progress(sum(done) / sum(log.seconds for log in logs))

    with rig(engine, len(logs), simulated) as replay:
        errors = [at_times(q, log.time) - log.q for q, log in zip(replay(robot, logs), logs, strict=True)]
    names, rows = [joint.name for joint in robot.joints], []
    for number, (log, error) in enumerate(zip(logs, errors, strict=True), start=1):
        title = f"{log.name}: {engine} with {scenario.motors} motors, {rms(error) * 1e3:.1f} mrad RMS"
        plot = f"replay-{number}.svg"
        write_whole(out / plot, replay_plot(title, names, log.time, log.q, log.q + error))
        rows.append(
            {"log": log.name, "seconds": round(log.seconds, 3), "rms_error": rms(error), "plot": plot}
        )
    every = np.concatenate(errors)
    notes = [*robot.notes, *(note for log in logs for note in log.notes)]
    result = {
        "format": FORMAT,
        "robot": robot.name,
        "motors": scenario.motors,
        "engine": engine,
        "engine_version": engine_version(engine),
        "rms_error": rms(every),
        "joints": {name: rms(error) for name, error in zip(names, every.T, strict=True)},
        "logs": rows,
        "notes": notes if explains(every, [log.q for log in logs]) else [*notes, UNEXPLAINED],
    }
    write_whole(out / "replay.json", json.dumps(result, indent=1) + "\n")
    return result
