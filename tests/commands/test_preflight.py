"""Each flaw is found under its own name. The stops have real programs, and the searches a stand-in."""

import sys
from xml.etree import ElementTree

import pytest
from evaluate.simulated import holding, simulate, with_episode
from support.places import PROGRAMS
from support.runs import cli

import gz_unitree
from gz_unitree.commands import executor
from gz_unitree.commands.preflight import runner
from gz_unitree.scenario.preflight import HAZARDS
from gz_unitree.scenario.reader import load_scenario

SCENARIO = (
    'robot = "go2"\nduration = {}\nstate_rate = "on-wake"\nevents = [{{ at = 0.4, gantry = "release" }}]\n'
)
OF_THE_PROGRAM = ("stop_button", "link_loss", "odometry", "pauses", "built_in_controller", "takeover", "heat")


def stander(*flaws):
    return [sys.executable, PROGRAMS / "stander.py", *flaws]


@pytest.fixture
def preflight(tmp_path, monkeypatch):
    def tried(command, hazards, more="", duration=1.2, **options):
        monkeypatch.setattr(runner, "_TRIED_BY", {name: every[name] for name in hazards})
        (tmp_path / "gz-unitree.toml").write_text(SCENARIO.format(duration) + more)
        return gz_unitree.preflight(
            command, cwd=tmp_path, **{"out": tmp_path / "out", "video": False} | options
        )

    every = runner._TRIED_BY
    return tried


def statuses(report, status):
    return {hazard.name for hazard in report.preflight if hazard.status == status}


def message(report, name):
    return next(hazard.message for hazard in report.preflight if hazard.name == name)


def test_a_careful_program_has_no_finding(preflight, tmp_path):
    report = preflight(stander(), OF_THE_PROGRAM)
    assert (report.exit_status, statuses(report, "advice")) == (0, {"built_in_controller"}), report.preflight
    assert "select makes the program stop the robot" in message(report, "stop_button")
    page = (tmp_path / "out/report.html").read_text()
    assert ("What was not tried" in page, "safe" in page.lower()) == (True, False)


def test_each_flaw_is_found_and_its_scenario_fails_by_itself(preflight, tmp_path):
    command = stander("blind", "jump", "odometry", "hum")
    accepted = '[preflight.accept]\nHeat = "short runs <only>"'
    report = preflight(command, ("link_loss", "odometry", "takeover", "heat"), accepted)
    assert (statuses(report, "finding"), statuses(report, "accepted")) == (
        {"link_loss", "odometry", "takeover"},
        {"heat"},
    )
    suite = gz_unitree.run(command, tmp_path / "out/hazards", cwd=tmp_path)
    assert {run.scenario_name for run in suite.runs if run.passed} == {"course"}
    assert {run.fingerprint for run in suite.runs} == {run.fingerprint for run in report.runs}
    assert ElementTree.parse(tmp_path / "out/junit.xml").getroot().get("failures") == "3"
    assert all(
        "short runs &lt;only&gt;" in (tmp_path / "out" / name).read_text()
        for name in ("report.html", "summary.md")
    )


@pytest.mark.parametrize(
    ("flaw", "hazard", "status", "words"),
    [
        pytest.param("chord", "stop_button", "passed", "A press of L1+down makes", marks=pytest.mark.slow),
        ("pause", "pauses", "finding", "sends no command from 1.00 s"),
        pytest.param("deaf", "stop_button", "finding", "No button or chord makes", marks=pytest.mark.slow),
        pytest.param("exits", "stop_button", "finding", "keeps the joints stiff", marks=pytest.mark.slow),
    ],
)
def test_stops_and_pauses(preflight, flaw, hazard, status, words):
    report = preflight(stander(flaw), [hazard], duration=3.5 if flaw == "pause" else 1.2)
    assert (hazard in statuses(report, status), words in message(report, hazard)) == (True, True), (
        report.preflight
    )


@pytest.fixture
def frail(monkeypatch):
    """In place of a program: a Go2 that collapses where the function that this is given says so."""

    def use(collapses):
        def episode(request, out, *_):
            own = request.scenario
            plain = own.model_copy(update={"conditions": type(own.conditions)()})
            trajectory = simulate(plain, holding(kp=0.0, kd=0.1) if collapses(own.conditions) else holding())
            (out / "policy.log").touch()
            return with_episode(trajectory, scenario=own)

        monkeypatch.setattr(executor, "run_episode", episode)

    return use


def test_a_margin_is_set_beside_real_robots_and_a_failure_is_shrunk(preflight, frail, tmp_path):
    frail(lambda c: c.mass > 1.1 or c.latency > 0.02 or (c.imu_tilt > 0.3 and c.noise > 0.3))
    report = preflight(["true"], ("mass", "latency", "friction", "combined"))
    mass, latency, friction, combined = (
        next(each for each in report.preflight if each.name == name)
        for name in ("mass", "latency", "friction", "combined")
    )
    assert (mass.passed, mass.passes_at["mass"] < 1.1 < mass.fails_at["mass"] <= 1.12) == (False, True)
    assert (latency.passed, latency.passes_at["latency"] < 0.02 < latency.fails_at["latency"]) == (True, True)
    assert (friction.passed, friction.fails_at, "the most that was tried" in friction.message) == (
        True,
        {},
        True,
    )
    assert (combined.passed, set(combined.fails_at)) in ((False, {"imu_tilt", "noise"}), (False, {"mass"}))
    assert load_scenario(tmp_path / "out/hazards/mass.toml").conditions.mass == mass.fails_at["mass"]


def test_shards_merge_and_a_course_that_fails_stops_the_rest(preflight, frail, tmp_path):
    frail(lambda c: c.push > 10)
    for number in (1, 2):
        preflight(["true"], ("push", "power"), out=tmp_path / f"{number}", shard=f"{number}/2")
    status, output = cli(tmp_path, "merge", "1", "2", "--out", "out")
    assert (status, "1 finding to deal with before the lab: push." in output) == (1, True), output
    frail(lambda _: True)
    report = preflight(["true"], ("push", "power"))
    assert (statuses(report, "finding"), statuses(report, "not tried")) == ({"course"}, {"push", "power"})
    assert [path.name for path in (tmp_path / "out/hazards").iterdir()] == ["course.toml"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "let `gz-unitree init` write one"),
        ('robot = "go2"', "needs a robot that stands free"),
        ('preflight.accept = { link_los = "x" }', "Did you mean 'link_loss'"),
        ('preflight.accept = { heat = " " }', "preflight.accept.heat"),
    ],
)
def test_bad_input_is_named(tmp_path, text, words):
    if text:
        (tmp_path / "gz-unitree.toml").write_text(text)
    with pytest.raises(gz_unitree.InputError, match=words):
        gz_unitree.preflight(["true"], cwd=tmp_path)


@pytest.mark.slow
def test_the_whole_command_on_a_cluster_films_its_finding(tmp_path):
    (tmp_path / "gz-unitree.toml").write_text(SCENARIO.format(2))
    status, output = cli(tmp_path, "preflight", "--cluster", "local", "--", *stander("blind"), seconds=900)
    report = gz_unitree.load_report(tmp_path / "gz-unitree-results")
    assert (status, [hazard.name for hazard in report.preflight]) == (1, list(HAZARDS)), output
    assert (statuses(report, "finding"), [bool(run.video) for run in report.runs]) == (
        {"link_loss"},
        [False, True],
    )
