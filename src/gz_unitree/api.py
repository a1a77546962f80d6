"""`gz-unitree run` as a function."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gz_unitree.commands.plan import make_plan
from gz_unitree.commands.run import run_plan
from gz_unitree.core.errors import InputError
from gz_unitree.results.report import Report
from gz_unitree.system.temporary import TemporaryFolder

StrPath = str | os.PathLike[str]


def run(
    command: Sequence[StrPath],
    scenario: StrPath | None = None,
    *,
    engines: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    out: StrPath | None = None,
    video: bool = True,
    cwd: StrPath = ".",
    realtime: bool = False,
    verify: bool = False,
    allow_network: bool = False,
    jobs: int | None = None,
) -> Report:
    """Run `command` in `cwd` against the simulated robot, and return the report.

    `settings` override the scenario's keys and conditions, as `--set` does. The result folder is written to
    `out`; without one nothing is kept and no video is made. Bad input raises InputError. A policy that fails
    raises nothing: see `Report.passed` and `Report.reason`.
    """
    if isinstance(command, str | os.PathLike):
        raise InputError('the command is a list of words, such as ["python", "deploy.py", "lo"]')
    plan = make_plan(
        None if scenario is None else Path(scenario),
        [os.fspath(word) for word in command],
        {**(settings or {}), **({} if engines is None else {"engines": engines})},
        folder=Path(cwd),
        realtime=realtime,
        allow_network=allow_network,
    )
    if out is not None:
        return run_plan(plan, Path(out), video=video, verify=verify, jobs=jobs)
    with TemporaryFolder() as discarded:
        return run_plan(plan, discarded, video=False, verify=verify, jobs=jobs)
