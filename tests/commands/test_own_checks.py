"""Checks of the user's own. Most episodes come straight from the engine; the functions run for real."""

import re
import sys
import textwrap

import pytest
from evaluate.simulated import holding, simulate, with_episode
from support.places import ROOT
from support.runs import cli, script

import gz_unitree
from gz_unitree.commands import executor
from gz_unitree.commands.preflight import runner
from gz_unitree.commands.sweep.merge import merge_shards
from gz_unitree.report.comparison.baseline import write_baseline
from gz_unitree.report.comparison.plot import write_plot
from gz_unitree.report.comparison.text import as_text
from gz_unitree.report.run_result import result_of
from gz_unitree.results.trajectory import Ending
from gz_unitree.scenario.reader import load_scenario

GO2 = 'robot = "go2"\nduration = 0.6\nengines = "mujoco"\nevents = [{at = 0.04, gantry = "release"}]\n'
RULES = """
    def sag(run):
        return run.base_position[0, 2] - run.link_position(run.link_names[0])[run.checked, 2].min()

    def level(run):
        return abs(run.base_orientation[:, 1]).max() < 0.1, "it leaned"
"""
SAG = '[own_checks.sag]\nfile = "rules.py"\nunit = "m"\n'


class Lab:
    """A folder with a scenario and its rules, and a Go2 that holds its pose."""

    def __init__(self, folder):
        self.folder, self.stiffness, self.ending = folder, 60.0, Ending()

    def episode(self, request, out, *_):
        out.mkdir(parents=True, exist_ok=True)
        (out / "policy.log").write_text("")
        return with_episode(simulate(request.scenario, holding(kp=self.stiffness)), ending=self.ending)

    def __call__(self, tables, rules=RULES, command=gz_unitree.run, out="out", **options):
        (self.folder / "rules.py").write_text(textwrap.dedent(rules).lstrip())
        (path := self.folder / "scenario.toml").write_text(GO2 + tables)
        return command(["true"], path, out=self.folder / out, cwd=self.folder, video=False, **options)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    lab = Lab(tmp_path)
    monkeypatch.setattr(executor, "run_episode", lab.episode)
    return lab


def marks(run):
    return {check.name: check.passed for check in run.checks}


def test_the_manuals_rule_fails_a_program_that_raises_its_hand(tmp_path):
    page = (ROOT / "docs/checks.md").read_text().partition("## Your own checks")[2]
    table, rule = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)[:2]
    (tmp_path / "rules.py").write_text(rule)
    (tmp_path / "s.toml").write_text(f"duration = 1\nstate_rate = 50\nchecks.upright = false\n{table}")
    source = """
        robot = Client()
        robot.command.motor_cmd[13].q, robot.command.motor_cmd[ELBOW].q = float(sys.argv[1]), 1.5
        robot.hold()
    """
    arguments = ["run", "s.toml", "--engine", "mujoco", "--no-video", "--", *script(tmp_path, source)]
    assert cli(tmp_path, *arguments, 0)[0] == 0
    status, output = cli(tmp_path, *arguments, -3)
    assert status == 1, output
    assert re.search(r"Hand over head was 0\.\d+ m at \d\.\d\d s, but must be at most 0 m", output)
    (tmp_path / "rules.py").write_text(rule.replace("torso_link", "head"))
    status, output = cli(tmp_path, *arguments, 0)
    assert status == 2 and "rules.py, line 3, raised InputError: unknown link 'head'" in output, output
    assert not (tmp_path / "__pycache__").exists()


def test_numbers_and_verdicts_are_in_every_report(lab):
    report = lab(f'own_checks.level = "rules.py"\n{SAG}min = -1\nmax = 0.001')
    run, out = report.runs[0], lab.folder / "out"
    assert marks(run) == {"program": True, "upright": True, "level": True, "min_sag": True, "max_sag": False}
    trajectory = gz_unitree.load_trajectory(out / "mujoco/trajectory.npz")
    sag = trajectory.base_position[0, 2] - trajectory.base_position[20:, 2].min()
    assert (run.own_metrics["sag"].value, report.exit_status) == (pytest.approx(sag, abs=1e-6), 1)
    assert gz_unitree.load_report(out).runs[0].own_metrics == run.own_metrics
    assert all("max_sag" in (out / name).read_text() for name in ("report.html", "summary.md", "junit.xml"))
    assert f"| sag | {sag:.3g} m |" in (out / "summary.md").read_text()
    (lab.folder / "rules.py").unlink()  # a stored run is judged without the user's code
    assert result_of(trajectory).checks == run.checks


def test_each_fault_of_a_function_costs_only_its_own_answer(lab):
    rules = """
        import os, sys, time
        def raises(run):
            print("so far")
            return 1 / 0
        def exits(run): sys.exit(0)
        def dies(run): os.abort()
        def hangs(run): time.sleep(1000)
        def forgets(run): pass
        def many(run): return run.time > 0
        def writes(run): run.q[0] = 0
        def asserts(run): assert False
        def bounded(run): return True
        def unknown(run): return float("nan")
        def sound(run): return False, "by rule 7"
    """
    told = {
        "raises": "rules.py, line 4, raised ZeroDivisionError",
        "exits": "raised SystemExit",
        "dies": "SIGABRT",
        "hangs": "hung for 3 s. If it is only slow, raise hang_timeout",
        "forgets": "it returned None",
        "many": "an array of shape (301,)",
        "writes": "read-only",
        "asserts": "To fail the run, return False",
        "sound": "the check sound failed: by rule 7",
    }
    tables = "".join(f'{name} = "rules.py"\n' for name in told)
    tables += "".join(f'{name} = {{file = "rules.py", max = 1}}\n' for name in ("bounded", "unknown"))
    report = lab(f"hang_timeout = 3\n[own_checks]\n{tables}", rules)
    run = report.runs[0]
    assert (report.exit_status, run.verdict, run.cause) == (2, "error", "bad_check")
    assert "The check raises is at fault, not the policy" in run.reason and "return 1 / 0" in run.message
    assert "calling.py" not in run.message and "The check raises printed: so far" in run.notes
    told |= {"max_bounded": "has no min or max", "max_unknown": "no finite number"}
    messages = {check.name: check.message for check in run.checks if not check.passed}
    assert [name for name, text in told.items() if text not in messages[name]] == [], messages
    assert marks(run)["upright"] and run.metrics.tilt is not None
    assert (lab.folder / "out/mujoco/trajectory.npz").is_file()


def test_a_policy_that_cuts_the_run_short_is_still_at_fault(lab):
    rules = "def late(run): return run.q[run.checked][280, 0]"
    table = 'own_checks.late = {file = "rules.py", max = 9}'
    assert lab(table, rules).passed
    lab.stiffness = 0.0
    report = lab(table, rules)
    assert (report.exit_status, report.runs[0].cause) == (1, "completed")
    assert any("The check late broke" in note and "IndexError" in note for note in report.runs[0].notes)
    lab.ending = Ending(verdict="fail", cause="crashed", message="It crashed.")
    report = lab(table, rules, settings={"events": [{"after": "log:never", "gantry": "release"}]})
    assert report.exit_status == 1 and "before anything was checked" in report.runs[0].checks[-1].message


@pytest.mark.parametrize(
    ("table", "rules", "told"),
    [
        ('own_checks.sag = "absent.py"', RULES, "absent.py: cannot be read"),
        ('own_checks.sag = "rules.py:sag"', RULES, "The function's name is the table's key"),
        ('own_checks.sagg = "rules.py"', RULES, "unknown function 'sagg'. Did you mean 'sag'"),
        (SAG, "\n\nx = 1\ndef sag(run:", "rules.py, line 2, raised SyntaxError"),
        (SAG, "import absent_module", f"Install it for {sys.executable}"),
        (SAG, "def sag(): pass", "must take one argument"),
        ('own_checks.tilt = "rules.py"', RULES, "one of our metrics"),
        ('own_checks.max_sag = "rules.py"', RULES, "does not begin with min_"),
        ('own_checks.file = "rules.py"', RULES, "belongs in a function's table"),
        ("own_checks.sag.max = 1", RULES, "own_checks.sag: needs the Python file"),
        (f"{SAG}min = 2\nmax = 1", RULES, "no run could pass"),
        (f"{SAG}max = nan", RULES, "finite"),
    ],
)
def test_a_mistake_is_found_before_anything_runs(lab, table, rules, told):
    with pytest.raises(gz_unitree.InputError, match=re.escape(told)):
        lab(table, rules)
    assert not (lab.folder / "out").exists()


def test_the_file_imports_its_neighbours_and_sees_no_network(lab):
    (lab.folder / "neighbour.py").write_text("import os\nNETWORK = os.readlink('/proc/self/ns/net')")
    rules = """
        import os, neighbour
        def confined(run):
            is_apart = neighbour.NETWORK != os.readlink(f"/proc/{os.getppid()}/ns/net")
            return is_apart or "network" in os.environ.get("LD_PRELOAD", "")
    """
    assert lab('own_checks.confined = "rules.py"', rules).passed


def test_an_extending_scenario_changes_only_the_bound(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/a.toml").write_text(f"{SAG}max = 1")
    (tmp_path / "b.toml").write_text('extends = "base/a.toml"\nown_checks.Sag.max = 0.5')
    own = load_scenario(tmp_path / "b.toml").own_checks["sag"]
    assert (own.file, own.max, own.unit) == (str(tmp_path / "base/rules.py"), 0.5, "m")


def test_a_margin_is_searched_against_it(lab):
    sag = lab(SAG).runs[0].own_metrics["sag"].value
    tables = f"{SAG}max = {sag + 0.02}\n[sweep]\nmargins.payload = 20"
    margin = lab(tables, command=gz_unitree.sweep).sweep.margins[0]
    assert 0 < margin.passes_at < margin.fails_at < 20
    failure = next(run for run in margin.runs if run.conditions["payload"] == margin.fails_at)
    assert [name for name, passed in marks(failure).items() if not passed] == ["max_sag"]
    assert lab(tables, "def sag(run): return {}[1]", gz_unitree.sweep).exit_status == 2


def test_shards_of_two_checkouts_merge_unless_the_rule_differs(lab, tmp_path):
    tables = f"{SAG}[sweep]\npayload = [0, 5]"
    for name, shard, rules in (("a", "1/2", RULES), ("b", "2/2", RULES), ("c", "2/2", f"{RULES}    x = 1")):
        (folder := tmp_path / name).mkdir()
        lab.folder = folder
        lab(tables, rules, gz_unitree.sweep, shard=shard)
    light, heavy = merge_shards([tmp_path / "a/out", tmp_path / "b/out"], tmp_path / "all").runs
    assert light.own_metrics["sag"].value < heavy.own_metrics["sag"].value
    with pytest.raises(gz_unitree.InputError, match="not of one sweep"):
        merge_shards([tmp_path / "a/out", tmp_path / "c/out"], tmp_path / "mixed")


def test_compare_follows_the_bound_and_the_tolerance(lab, tmp_path):
    write_baseline(lab(f"{SAG}max = 1"), tmp_path / "base.json")
    assert str(tmp_path) not in (tmp_path / "base.json").read_text()
    lab.stiffness = 30.0

    def trend(keys):
        comparison = gz_unitree.compare(tmp_path / "base.json", lab(keys))
        write_plot(comparison, tmp_path / "plot.svg")
        assert "sag" in as_text(comparison)
        return next(change.trend for change in comparison.changes if change.metric == "sag")

    assert [trend(SAG + keys) for keys in ("max = 1", "min = 0", "", "max = 1\ntolerance = 0.5")] == [
        *("worse", "better", "changed", "same")
    ]
    assert trend(SAG.replace('"m"', '"cm"') + "max = 1") == "changed"


def test_preflight_holds_it_and_keeps_a_run_that_it_broke_on(lab, monkeypatch):
    monkeypatch.setattr(runner, "_TRIED_BY", {"mass": runner._TRIED_BY["mass"]})
    tables = f"{SAG}max = {lab(SAG).runs[0].own_metrics['sag'].value + 1e-4}"
    report = lab(tables, command=gz_unitree.preflight)
    assert [hazard.status for hazard in report.preflight] == ["passed", "finding"]
    assert "sag was" in report.preflight[1].message.lower()
    assert load_scenario(lab.folder / "out/hazards/mass.toml").own_checks["sag"].max
    report = lab(tables, "def sag(run): return {}[1]", gz_unitree.preflight)
    assert report.exit_status == 2 and "KeyError" in report.reason
    assert (lab.folder / "out" / report.runs[0].folder / "trajectory.npz").is_file()


@pytest.mark.slow
def test_a_cluster_calls_it_on_its_workers(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "rules.py").write_text(textwrap.dedent(RULES))
    (tmp_path / "s.toml").write_text(f"state_rate = 50\n{GO2}{SAG}max = 1\n[sweep]\npayload = [0, 5]")
    options = ["--no-video", "--out", "out", "--cluster", "local", "--jobs", "1"]
    status, output = cli(tmp_path, "sweep", "s.toml", *options, "--", *script(tmp_path, "Dog().hold()"))
    assert status == 0, output
    light, heavy = gz_unitree.load_report(tmp_path / "out").runs
    assert light.own_metrics["sag"].value < heavy.own_metrics["sag"].value
