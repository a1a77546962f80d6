"""An environment's episode as a result folder."""

import shlex
import sys
from pathlib import Path

from gz_unitree.commands.own_checks.asking import with_answers
from gz_unitree.core.units import SECOND
from gz_unitree.engines.registry import engine_version
from gz_unitree.episode.run import saved
from gz_unitree.evaluate.judge import judge
from gz_unitree.model.world import World
from gz_unitree.reference.clips import with_reference
from gz_unitree.report.build import build_report
from gz_unitree.report.run_result import result_of
from gz_unitree.report.write import write_report
from gz_unitree.results.facts import Facts
from gz_unitree.results.folder import LOG_FILE, TRAJECTORY_FILE, result_folder
from gz_unitree.results.report import Report
from gz_unitree.results.trajectory import Ending, Episode
from gz_unitree.scenario.model import Scenario
from gz_unitree.simulation.core import Simulation
from gz_unitree.video.make import make_video


def keep_episode(
    engine: str,
    scenario: Scenario,
    world: World,
    simulation: Simulation,
    wall_seconds: float,
    *,
    terminated: bool,
    out: Path,
    video: bool,
) -> Report:
    assert simulation.recording
    episode = Episode(
        engine=engine,
        engine_version=engine_version(engine),
        scenario=scenario,
        world=world,
        command=tuple(sys.orig_argv),
        wall_seconds=wall_seconds,
        facts=Facts(**simulation.firmware.facts()) if simulation.firmware else Facts(),
    )
    trajectory = with_reference(simulation.recording.unflushed(episode))
    commands, seconds = len(trajectory.command), simulation.now / SECOND
    trajectory = trajectory.amended(commands=commands, command_rate=commands / seconds)
    # The judge takes a record for the whole run, and would pass one that stops just short of a fall.
    when = f"at {seconds:.2f} s of {scenario.duration:g} s"
    if terminated and judge(trajectory).verdict == "pass":
        message = f"The termination function ended the episode {when}."
        trajectory = trajectory.amended(ending=Ending(verdict="fail", cause="terminated", message=message))
    elif not terminated and simulation.now < simulation.end:
        message = f"The episode was left {when}."
        trajectory = trajectory.amended(ending=Ending(verdict="error", cause="interrupted", message=message))
    with result_folder(out) as staging:
        (folder := staging / engine).mkdir()
        (folder / LOG_FILE).touch()
        result = result_of(saved(with_answers(trajectory, Path()), folder))
        made = make_video(folder / TRAJECTORY_FILE, folder / "video.mp4") if video else None
        result = result.model_copy(update={"folder": engine, "video": made})
        report = build_report(scenario, episode.command, [result])
        # What repeats it is the user's own script, and no `gz-unitree run`.
        result = result.model_copy(update={"repeat": shlex.join(episode.command)})
        return write_report(report.model_copy(update={"runs": (result,)}), staging)
