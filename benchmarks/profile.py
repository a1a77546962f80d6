"""Where an on-wake episode spends its time: `python -m benchmarks.profile ENGINE`.

The episode is played in this process, with a stopwatch on each of its stages.
"""

import collections
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

from support.places import WALK

from benchmarks.bench import SDK_WALKER
from gz_unitree.commands.plan import make_plan
from gz_unitree.episode.job import EPISODE_FOLDER, Job, Status
from gz_unitree.episode.lockstep import Lockstep
from gz_unitree.episode.play import play
from gz_unitree.episode.session import Session
from gz_unitree.program.watch import Watch
from gz_unitree.protocol.participant import Participant
from gz_unitree.protocol.states import StateEncoder
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.core import Simulation

_STAGES = (
    ("physics", Simulation, "advance_to"),
    ("waiting for rest", Watch, "settle"),
    ("messages", StateEncoder, "_fill_low_state"),
    ("messages", Participant, "write"),
    ("messages", Session, "receive"),
)


class _Stopwatches:
    """They run from time zero to the scenario's end."""

    def __init__(self) -> None:
        self.seconds = collections.defaultdict[str, float](float)
        self._running = False
        for stage, owner, method in _STAGES:
            self._time(stage, owner, method)
        self._switch_at(Lockstep, "_await_connection", running=True)
        self._switch_at(Lockstep, "_conclude", running=False)

    def _time(self, stage: str, owner: type, method: str) -> None:
        real = getattr(owner, method)

        def timed(*arguments: Any, **options: Any) -> Any:
            began, result = time.perf_counter(), real(*arguments, **options)
            self.seconds[stage] += self._running * (time.perf_counter() - began)
            return result

        setattr(owner, method, timed)

    def _switch_at(self, owner: type, method: str, *, running: bool) -> None:
        real = getattr(owner, method)

        def switching(lockstep: Lockstep) -> None:
            real(lockstep)
            self._running = running
            used = lockstep._watch.program_cpu / 1e9 * (-1 if running else 1)
            self.seconds["the program"] += used
            self.seconds["waiting for rest"] -= used

        setattr(owner, method, switching)


def main(engine: str) -> None:
    plan = make_plan(WALK, SDK_WALKER, {"engines": [engine], "state_rate": "on-wake"})
    stopwatches, statuses = _Stopwatches(), list[Any]()
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as folder:
        Path(folder, EPISODE_FOLDER).mkdir()
        job = Job(
            request=plan.request(engine),
            world=build_world(plan.scenario),
            environment=dict(os.environ),
            interfaces=(),
            log=f"{folder}/policy.log",
        )
        play(job.model_dump(exclude_none=True), Path(folder), mock.Mock(send=statuses.append), "namespace")
    status = Status.model_validate(statuses[-1])
    if not status.ending or status.ending.verdict != "pass":
        sys.exit(f"The episode did not reach its end: {status.ending}")
    seconds = stopwatches.seconds
    seconds["the rest"] = status.wall_seconds - sum(seconds.values())
    for stage, spent in (*seconds.items(), ("in all", status.wall_seconds)):
        print(f"{stage}: {spent:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
