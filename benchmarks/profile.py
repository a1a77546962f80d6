"""Where an on-wake episode spends its time: `python -m benchmarks.profile ENGINE`.

The episode is played in this process, with a stopwatch on each of its stages.
"""

import collections
import io
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from support.places import WALK

from benchmarks.bench import SDK_WALKER
from gz_unitree.episode.job import JOB_FILE, Job, Status
from gz_unitree.episode.lockstep import Lockstep
from gz_unitree.episode.play import play
from gz_unitree.episode.session import Session
from gz_unitree.episode.simulation import Simulation
from gz_unitree.plan import make_plan
from gz_unitree.policy.watch import Watch
from gz_unitree.protocol.participant import Participant
from gz_unitree.protocol.states import StateEncoder
from gz_unitree.world.build import build_world

_STAGES = (
    ("physics", Simulation, "advance_to"),
    ("waiting for rest", Watch, "settle"),
    ("messages", StateEncoder, "_fill_low_state"),
    ("messages", Participant, "write"),
    ("messages", Session, "hear"),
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
    stopwatches, channel = _Stopwatches(), io.StringIO()
    with tempfile.TemporaryDirectory(prefix="gz-unitree-") as folder:
        job = Job(
            request=plan.request(engine),
            world=build_world(plan.scenario),
            environment=dict(os.environ),
            interfaces=(),
            log=f"{folder}/policy.log",
        )
        Path(folder, JOB_FILE).write_text(job.to_json())
        play(Path(folder), channel, "namespace")
    status = Status.model_validate_json(channel.getvalue().splitlines()[-1])
    if not status.ending or status.ending.verdict != "pass":
        sys.exit(f"The episode did not reach its end: {status.ending}")
    seconds = stopwatches.seconds
    seconds["the rest"] = status.wall_seconds - sum(seconds.values())
    for stage, spent in (*seconds.items(), ("in all", status.wall_seconds)):
        print(f"{stage}: {spent:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
