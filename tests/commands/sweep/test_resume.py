import json
import sys

import pytest

from gz_unitree.commands.sweep.merge import merge_shards
from gz_unitree.commands.sweep.store import Store
from gz_unitree.core.errors import InputError
from gz_unitree.results.trajectory import Ending

FOUR = "sweep = {seed = [0, 1, 2, 3]}"


def seeds(bench):
    return [request.scenario.seed for request in bench.requests]


def test_an_interrupted_sweep_reports_and_resumes(bench):
    (bench.folder / "trace.json").write_text("")
    bench.amend = lambda request: (bench.folder / "trace.json").write_text(str(request.scenario.seed)) and {}
    stopped = bench.sweep(FOUR, stop_after=2)
    assert (stopped.verdict, len(stopped.runs)) == ("error", 2)
    assert "2 of 4 done" in stopped.reason
    resumed = bench.sweep(FOUR)
    assert seeds(bench) == [1, 2, 3]  # the latest again, as a proof that the program is the same
    assert resumed.passed
    assert resumed.runs[:2] == stopped.runs
    bench.sweep(FOUR)
    assert seeds(bench) == [0, 1, 2, 3]


@pytest.mark.parametrize("change", ["code", "weights", "command", "scenario", "behaviour"])
def test_runs_of_something_else_are_not_taken_up(bench, change):
    (bench.folder / "weights.npz").write_text("old")
    bench.sweep(FOUR, stop_after=2)
    if change in ("code", "weights"):
        (bench.folder / ("policy.py" if change == "code" else "weights.npz")).write_text("new")
    if change == "behaviour":
        bench.stiffness = lambda request: 61.0
    bench.sweep(
        "checks = {max_tilt = 9}\n" * (change == "scenario") + FOUR,
        command=("policy.py", *["-x"] * (change == "command")),
    )
    assert seeds(bench)[-4:] == [0, 1, 2, 3]


def test_only_the_runs_that_broke_or_were_damaged_run_again(bench):
    bench.amend = lambda request: (
        {"ending": Ending(verdict="error", cause="died")} if request.scenario.seed == 1 else {}
    )
    report = bench.sweep(FOUR)
    assert (report.verdict, report.sweep.rates[0].judged) == ("error", 3)
    next(bench.out.glob(".resume/*/runs/mujoco_seed-0/trajectory.npz")).write_bytes(b"")
    bench.amend = lambda request: {}
    assert bench.sweep(FOUR).passed
    assert seeds(bench) == [3, 0, 1]


@pytest.mark.parametrize(("stiffness", "verdict"), [(60.0, "pass"), (61.0, "error")])
def test_an_edit_during_the_sweep_matters_if_it_changes_the_motion(bench, stiffness, verdict):
    def edit(request):
        if request.scenario.seed == 1:
            (bench.folder / "policy.py").write_text("second version")
            bench.stiffness = lambda request: stiffness
        return {}

    bench.amend = edit
    assert bench.sweep(FOUR).verdict == verdict


def test_two_sweeps_cannot_share_a_folder(bench):
    with Store(bench.out / ".resume", "other"), pytest.raises(InputError, match="another sweep"):
        bench.sweep(FOUR)


def test_a_cluster_needs_dask(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        bench.sweep(FOUR, cluster="local")


@pytest.mark.parametrize(
    "cluster", ["bad://x:1", "missing.json", __file__], ids=["scheme", "absent", "no JSON"]
)
def test_what_is_no_scheduler_is_named(bench, cluster):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="is no scheduler"):
        bench.sweep(FOUR, cluster=cluster)


def test_merged_shards_are_the_whole_sweep(bench):
    table = "sweep = {payload = [0, 200], seed = [1, 0], margins = {friction = 0.5, noise = 1}}"
    whole = bench.sweep(table)
    shards = [bench.folder / f"shard{number}" for number in (1, 2, 3)]
    for number, out in enumerate(shards, start=1):
        bench.sweep(table, shard=(number, 3), out=out)
    merged = merge_shards(shards[::-1], bench.folder / "merged")
    assert merged.model_dump(exclude={"created"}) == whole.model_dump(exclude={"created"})
    assert len(list(bench.folder.glob("merged/runs/*/trajectory.npz"))) == 8


def test_shards_that_do_not_make_one_sweep_are_refused(bench):
    def shard(name, number, table=FOUR, **options):
        bench.sweep(table, shard=number and (number, 2), out=bench.folder / name, **options)
        return bench.folder / name

    def refusal(*shards):
        with pytest.raises(InputError) as caught:
            merge_shards(shards, bench.out)
        return str(caught.value)

    first, second = shard("first", 1), shard("second", 2)
    assert "missing: 2/2" in refusal(first)
    assert "both shard 1/2" in refusal(first, first, second)
    assert "is no shard" in refusal(shard("whole", None))
    assert "the scenario's seed differs" in refusal(first, shard("other", 2, "seed = 5\n" + FOUR))
    assert merge_shards([first, shard("cut", 2, stop_after=1)], bench.folder / "partial").verdict == "error"
    (bench.folder / "policy.py").write_text("second version")
    assert "version of the program" in refusal(first, shard("newer", 2))

    stored = json.loads((second / "report.json").read_text())
    stored["runs"][0]["folder"] = "../elsewhere"
    (second / "report.json").write_text(json.dumps(stored))
    assert "not where a sweep puts them" in refusal(first, second)
    assert not bench.out.exists()
