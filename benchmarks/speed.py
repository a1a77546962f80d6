"""Prints the speed table: `python -m benchmarks.speed [GROUP]...`."""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from support.places import SHARED, WALK

from benchmarks.bench import HEADING, SDK_WALKER, Bench, Row
from benchmarks.episodes import episodes
from benchmarks.training import training
from gz_unitree.video.make import make_video


def videos(bench: Bench) -> Iterator[Row]:
    meshes = {"model": str(SHARED / "unitree" / "h1_2" / "h1_2_handless.urdf")}
    cases = [
        ("Offscreen video", "mujoco", {}, 1.0),
        ("Offscreen video with Unitree's meshes", "mujoco", meshes, 0.5),
    ]
    if "gazebo-dart" in bench.engines:
        cases.append(("Video through Gazebo's GUI", "gazebo-dart", {}, 0.5))
    for measure, engine, settings, target in cases:
        result, folder = bench.episode(
            bench.cpp_walker, engine, realtime=False, state_rate="on-wake", **settings
        )
        began = time.perf_counter()
        video = make_video(folder / "trajectory.npz", folder / "video.mp4")
        seconds = time.perf_counter() - began
        if video.renderer != ("offscreen" if engine == "mujoco" else "gazebo-gui"):
            sys.exit(video.note)
        yield Row(
            measure, "the simulated duration", result.sim_seconds / seconds, target, detail=f"{seconds:.1f} s"
        )


def sweep(bench: Bench) -> Iterator[Row]:
    scenario = bench.folder / "sweep.toml"
    scenario.write_text(f'{WALK.read_text()}state_rate = "on-wake"\nsweep.seed = {list(range(12))}\n')
    seconds = []
    for cores in (1, 2):
        options = ("--engine", "mujoco", "--no-video", "--jobs", str(cores), "--out", "sweep")
        seconds.append(bench.command("sweep", scenario, *options, "--", *SDK_WALKER, cores=cores).seconds)
        shutil.rmtree(bench.folder / "sweep")
    detail = f"{seconds[1]:.1f} s, {seconds[0]:.1f} s"
    yield Row("A sweep of 12 runs on two cores", "one core", seconds[0] / seconds[1], 1.7, detail=detail)


def length(bench: Bench) -> Iterator[Row]:
    short, long = (
        bench.command("run", WALK, "--engine", "mujoco", "--duration", duration, "--", *SDK_WALKER)
        for duration in ("14", "140")
    )
    detail = f"{long.seconds:.0f} s, {short.seconds:.1f} s"
    yield Row("The whole command for 140 s: time", "14 s", long.seconds / short.seconds, 11, True, detail)
    detail = f"{long.megabytes:.0f} MB, {short.megabytes:.0f} MB"
    yield Row("The same: peak memory", "14 s", long.megabytes / short.megabytes, 1.5, True, detail)


def main() -> None:
    groups = {group.__name__: group for group in (episodes, videos, sweep, length, training)}
    if unknown := set(sys.argv[1:]) - set(groups):
        sys.exit(f"Unknown group {unknown.pop()!r}. Valid choices: {', '.join(groups)}")
    print(HEADING)
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as folder:
        bench = Bench(Path(folder))
        for name in sys.argv[1:] or groups:
            for row in groups[name](bench):
                print(row, flush=True)


if __name__ == "__main__":
    main()
