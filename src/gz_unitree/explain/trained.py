"""What a failure means, given the engine that the policy was trained in."""

from collections.abc import Sequence

from gz_unitree.core.prose import counted, listed
from gz_unitree.results.report import RunResult


def gap_or_policy(trained_in: str, runs: Sequence[RunResult]) -> str:
    """A sentence, or nothing if no run failed."""
    failed = [run for run in runs if run.verdict == "fail"]
    at_home = {run.case: run for run in runs if run.engine == trained_in and run.verdict != "error"}
    home = f"{trained_in}, where it was trained"
    if not failed:
        return ""
    if not (cases := {run.case for run in failed} & at_home.keys()):
        return f"To tell a gap between engines from a fault of the policy, run it in {home}."
    gaps = sum(at_home[case].passed for case in cases)
    if not gaps:
        return f"The policy fails even in {home}, so no gap between engines explains that."
    if len(at_home) > 1:
        return (
            f"Of {counted(len(cases), 'case')} with a failure, the policy passes {gaps} in {home}: "
            "those are a gap between engines."
        )
    if sum(run.passed for run in runs) == 1 < len(failed):
        return f"It passes in {home}, and in no other engine: it leans on the physics of that one."
    elsewhere = listed(run.engine for run in failed)
    return f"It passes in {home}, so its failure in {elsewhere} is a gap between engines."
