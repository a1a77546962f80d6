"""Lets an engine in another process run on while the program reads the states that it has made.

That is a bet that no command comes before the program's next timer. A lost bet changes no result: Gazebo
cannot step back, so it is started afresh and taken through the same steps, and there are no more bets.
"""

import pickle
from collections.abc import Callable
from pathlib import Path

import numpy as np

from gz_unitree.core.errors import RunError
from gz_unitree.engines.base import Engine, RemoteEngine
from gz_unitree.model.samples import Floats, Loads

_MOST_AHEAD = 25  # steps. Their requests and answers must fit in a socket's buffer
_REPLAY_BATCH = 250


class LookAhead:
    def __init__(
        self,
        engine: RemoteEngine,
        reopen: Callable[[], Engine],
        journal: Path,
        still_working: Callable[[], object],
    ) -> None:
        self.steady_until = 0  # the step up to which the next command and loads are expected to hold
        self._engine: Engine = engine
        self._betting_on: RemoteEngine | None = engine
        self._reopen = reopen
        self._still_working = still_working
        self._journal = journal.open("w+b")  # each earlier command and loads, with the step that ended them
        self._command, self._loads = np.empty(0), Loads()
        self._step = self._ahead = 0
        self._last_sample = b""

    def advance(self, steps: int, command: Floats, loads: Loads) -> Floats:
        if self._betting_on and (loads != self._loads or command.tobytes() != self._command.tobytes()):
            pickle.dump((self._step, self._command, self._loads), self._journal)
            self._command, self._loads = command, loads
            if self._ahead:
                self._start_afresh()
        if not (engine := self._betting_on):
            return self._engine.advance(steps, command, loads)

        ready = min(steps, self._ahead)
        batches = [engine.answer(1) for _ in range(ready)]
        if steps > ready:
            batches.append(engine.advance(steps - ready, command, loads))
        self._step, self._ahead = self._step + steps, self._ahead - ready
        while self._ahead < min(self.steady_until - self._step, _MOST_AHEAD):
            engine.ask(1, command, loads)
            self._ahead += 1
        self._last_sample = batches[-1][-1].tobytes()
        return batches[0] if len(batches) == 1 else np.concatenate(batches)

    def close(self) -> None:
        self._engine.close()
        self._journal.close()

    def _start_afresh(self) -> None:
        self._betting_on = None
        self._engine.close()
        self._engine = self._reopen()
        self._journal.seek(0)
        step, last_sample = 0, b""
        while step < self._step:
            end, command, loads = pickle.load(self._journal)
            for start in range(step, end, _REPLAY_BATCH):
                samples = self._engine.advance(min(_REPLAY_BATCH, end - start), command, loads)
                last_sample = samples[-1].tobytes()
                self._still_working()
            step = end
        if last_sample != self._last_sample:
            raise RunError("the engine did not repeat itself when it was taken through the same steps again")
