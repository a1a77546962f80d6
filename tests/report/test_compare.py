import pytest
from evaluate.simulated import scenario_of
from report.results import report_of, result

from gz_unitree.report.compare import compare
from gz_unitree.results.report import Margin, SweepResult


def changed(**metrics):
    return result(metrics=metrics, fingerprint="another")


def worse(base, new):
    return [change.subject for change in compare(base, new).regressions]


def swept(verdicts, passes_at=400.0):
    runs = [result(verdict=verdict, seed=seed) for seed, verdict in enumerate(verdicts)]
    margin = Margin(
        engine="mujoco", condition="push", passes_at=passes_at, fails_at=passes_at + 10, runs=runs[:1]
    )
    sweep = SweepResult(program="", engines=["mujoco"], axes={}, planned=0, margins=[margin])
    return report_of(*runs).model_copy(update={"sweep": sweep})


def test_the_same_result_has_not_changed():
    comparison = compare(report_of(result()), report_of(result()))
    assert {change.trend for change in comparison.changes} == {"same"}
    assert "bit for bit" in comparison.reason


def test_a_new_failure_is_a_regression_and_its_mending_is_not():
    good, bad = report_of(result()), report_of(result(verdict="fail"))
    assert worse(good, bad) == ["the verdict", "check upright"]
    assert worse(bad, good) == []


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ({"foot_slip": 0.1}, {"foot_slip": 0.3}, ["foot slip"]),
        ({"foot_slip": 0.3}, {"foot_slip": 0.1}, []),
        ({"foot_slip": 0.001}, {"foot_slip": 0.004}, []),
        ({"distance": 4.0}, {"distance": 3.8}, []),
        ({"distance": 4.0}, {"distance": 2.0}, ["distance"]),
        ({"compute_load": 0.1}, {"compute_load": 0.9}, []),
    ],
)
def test_a_metric_regresses_beyond_its_tolerance(before, after, expected):
    assert worse(report_of(changed(**before)), report_of(changed(**after))) == expected


def test_metrics_of_another_task_do_not_count():
    new = report_of(changed(distance=2.0), scenario=scenario_of(robot="go2", duration=1.0))
    comparison = compare(report_of(changed(distance=4.0)), new)
    assert not comparison.regressions
    assert "differ in duration" in comparison.notes[0]


def test_a_broken_run_or_another_engine_is_inconclusive():
    for new in (result(verdict="error"), result("gazebo-dart")):
        comparison = compare(report_of(result()), report_of(new))
        assert (comparison.regressions, comparison.conclusive) == ([], False)


def test_sweeps_compare_by_pass_count_and_margin():
    base = swept(["pass", "pass", "fail"])
    assert worse(base, swept(["fail", "pass", "pass"], passes_at=380.0)) == []
    assert worse(base, swept(["pass", "fail", "fail"], passes_at=200.0)) == [
        "runs passed",
        "the margin of push",
    ]
