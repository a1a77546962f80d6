"""A campaign from its plans to its result folder, which the same command takes up if it is cut short."""

import contextlib
import hashlib
import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from gz_unitree.commands.executor import Executor
from gz_unitree.commands.plan import Plan
from gz_unitree.commands.sweep.campaign import Campaign, Listener
from gz_unitree.commands.sweep.program import program_files
from gz_unitree.commands.sweep.store import Store, carry_over
from gz_unitree.commands.sweep.tasks import Shard
from gz_unitree.commands.sweep.workers import Workers, dask_cluster, this_machine
from gz_unitree.core.prose import counted
from gz_unitree.engines.registry import engine_version
from gz_unitree.program.digests import file_digest
from gz_unitree.program.environment import users_environment
from gz_unitree.report.provenance import versions
from gz_unitree.report.tables import all_runs
from gz_unitree.report.write import write_report
from gz_unitree.results.folder import result_folder
from gz_unitree.results.report import Report, RunResult
from gz_unitree.scenario.world import nominal_robot
from gz_unitree.system.processes import cores

STORE = ".resume"  # in the result folder, until the campaign is complete


@dataclass(frozen=True, kw_only=True)
class Options:
    jobs: int | None = None
    shard: Shard | None = None
    cluster: str | None = None
    video: bool = True
    listener: Listener = field(default_factory=Listener)
    cancel: threading.Event | None = None  # once it is set the work ends, and the report says so


Conclusion = Callable[[dict[str, Any]], Report]
"""Makes the videos and the report, given the fields of SweepResult that a campaign knows."""


def carried_out(
    plans: Sequence[Plan], out: Path, options: Options, work: Callable[[Campaign], Conclusion], runs: int
) -> Report:
    """`runs` is about how many there are of each command."""
    folder, command = plans[0].folder, plans[0].command
    files = program_files(folder, command)
    described = [file_digest(Path(path)) for plan in plans for path in plan.scenario.files.values()]
    models = (nominal_robot(plan.scenario) for plan in plans if plan.scenario.model)  # with what they include
    described += [_digest(model.model_dump_json()) for model in models]
    program = _digest(files.code, described, versions().get("gz-unitree"))
    environment = users_environment()  # taken now, as a local Dask cluster changes this process's too
    executor = Executor(options.jobs, options.cancel)
    machines: contextlib.AbstractContextManager[Workers] = contextlib.nullcontext(this_machine(executor))
    if options.cluster:
        machines = dask_cluster(options.cluster, options.jobs, files.code, executor.cancel)

    with contextlib.ExitStack() as stack:
        with result_folder(out) as staging:
            store = stack.enter_context(Store(out / STORE, _identity(plans, program)))
            with machines as workers, executor.kept_warm(runs, options.listener.say):
                campaign = Campaign(folder, environment, store, workers, executor, options.listener)
                campaign.resume(files.data)
                conclude = work(campaign)
                campaign.require_one_version(code_changed=program_files(folder, command).code != files.code)
            inputs = {path: digest for path, digest in campaign.inputs.items() if not path.startswith("/")}
            fault = str(campaign.fault or "").partition("\n")[0]
            report = conclude({"program": program, "shard": options.shard, "inputs": inputs, "fault": fault})
            for run in all_runs(report):
                carry_over(run, store.folder, staging, link=True)
            report = write_report(report, staging)
        # Only now is the result in its place. What broke is tried again by the same command.
        if not (campaign.cancel.is_set() or any(run.verdict == "error" for run in all_runs(report))):
            store.remove()
    return report


def filmed(campaign: Campaign, runs: Sequence[RunResult]) -> dict[str, RunResult]:
    """By folder. Nothing, once the campaign is stopping."""
    if not runs or campaign.cancel.is_set():
        return {}
    campaign.listener.say(f"Making {counted(len(runs), 'video')} of failures.")
    film = partial(campaign.executor.filmed, root=campaign.store.folder)
    return {
        run.folder: run for run in campaign.executor.map(film, runs, min(campaign.workers.count, cores()))
    }


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _identity(plans: Sequence[Plan], program: str) -> str:
    """All that a run's result depends on, but for its place in the sweep: a grid can grow and resume."""
    requests = [
        plan.request("").model_dump(mode="json", exclude={"scenario": {"sweep", "engines"}}) for plan in plans
    ]
    return _digest(
        program, requests, [engine_version(each) for plan in plans for each in plan.engines], versions()
    )
