"""Which runs get a video. The episodes and the videos are stand-ins."""

import sys
from dataclasses import replace

import pytest
from evaluate.simulated import stand
from report.results import result
from support.runs import cli

from gz_unitree.commands.executor import Executor, Outcome
from gz_unitree.commands.plan import Plan
from gz_unitree.commands.run import run_plans
from gz_unitree.results.report import Video

VERDICTS = {"stand": ("pass", "pass", "pass"), "walk": ("pass", "pass", "fail")}
ENGINES = ("gazebo-dart", "mujoco", "gazebo-bullet")


@pytest.mark.parametrize(
    ("names", "video", "expected"),
    [
        (VERDICTS, True, [True, False, False, True, False, True]),
        (VERDICTS, "all", [True] * 6),
        (VERDICTS, False, [False] * 6),
        (["stand"], True, [True] * 3),
    ],
)
def test_a_suite_films_its_first_engine_and_its_failures(tmp_path, monkeypatch, names, video, expected):
    def run(_, request, *__, **___):
        verdict = VERDICTS[request.scenario_name][ENGINES.index(request.engine)]
        return Outcome(result(request.engine, verdict, scenario_name=request.scenario_name), stand())

    monkeypatch.setattr(Executor, "run", run)
    monkeypatch.setattr("gz_unitree.commands.executor.make_video", lambda *_: Video(file="video.mp4"))
    plan = Plan(stand().episode.scenario, None, ENGINES, ("policy",), tmp_path, in_suite=len(names) > 1)
    report = run_plans([replace(plan, label=name) for name in names], tmp_path, video=video)
    assert [run.video is not None for run in report.runs] == expected


def test_all_videos_and_none_is_bad_input(tmp_path):
    status, output = cli(tmp_path, "run", "--no-video", "--all-videos", "--", sys.executable)
    assert (status, "contradict" in output) == (2, True), output
