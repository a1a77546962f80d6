"""One run's entry in the report: the judge's verdict, with the words that explain it."""

import traceback
from typing import Any

from gz_unitree.core.errors import GzUnitreeError
from gz_unitree.evaluate.judge import Judgement, judge
from gz_unitree.evaluate.metrics.compute import thread_compute
from gz_unitree.evaluate.own_checks import own_metrics
from gz_unitree.explain.explanation import Explanation, explain, plain_reason
from gz_unitree.results.report import Check, Metrics, RunResult
from gz_unitree.results.trajectory import Trajectory


def result_of(trajectory: Trajectory) -> RunResult:
    """The caller sets `folder` and `video`."""
    try:
        judgement = judge(trajectory)
    except GzUnitreeError:
        raise
    except Exception as error:  # a fault of ours must not cost the trajectory, nor the other runs
        reason = f"The run could not be judged, by a fault of ours: {type(error).__name__}: {error}."
        words = Explanation(reason, f"{reason}\n{traceback.format_exc()}")
        check = Check(name="program", passed=False, message=reason)
        return _result(trajectory, words, verdict="error", cause="system_error", checks=[check], metrics={})
    words, (program, *others) = _explained(judgement, trajectory), judgement.checks
    if words.message:
        program = program.model_copy(update={"message": words.message.strip().partition("\n")[0]})
    return _result(
        trajectory,
        words,
        verdict=judgement.verdict,
        cause=judgement.ending.cause,
        checks=(program, *others),
        metrics=Metrics(**{name: round(each.value, 6) for name, each in judgement.run.readings.items()}),
        own_metrics=own_metrics(judgement.run),
        metric_joints={name: each.joint for name, each in judgement.run.readings.items() if each.joint},
        audit=judgement.audit,
        compute=judgement.run.once(thread_compute),
    )


def _explained(judgement: Judgement, trajectory: Trajectory) -> Explanation:
    try:
        return explain(judgement, trajectory.episode.facts.printed)
    except Exception as error:  # not even a fault in an explanation changes a verdict
        note = f"The run could not be explained, by a fault of ours: {type(error).__name__}: {error}."
        return Explanation(plain_reason(judgement), judgement.ending.message, notes=(note,))


def _result(trajectory: Trajectory, words: Explanation, **judged: Any) -> RunResult:
    episode = trajectory.episode
    kept = {"engine", "engine_version", "isolation", "commands", "bad_crc_commands", "attempts"}
    return RunResult(
        **episode.model_dump(include=kept),
        fingerprint=trajectory.fingerprint,
        sim_seconds=trajectory.sim_seconds,
        wall_seconds=round(episode.wall_seconds, 3),
        log_tail=episode.ending.log_tail,
        seed=episode.scenario.seed,
        conditions=episode.scenario.conditions.model_dump(),
        **vars(words),
        **judged,
    )
