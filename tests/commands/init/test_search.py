"""init's search, against a fake trial: a start-up drawn from a seed, with no process and no physics."""

import contextlib
import itertools
import runpy
import threading
import time

import numpy as np
import pytest
from support.places import PROGRAMS

from gz_unitree.commands.init import learn
from gz_unitree.commands.init.startup import find_startup, without_needless_actions
from gz_unitree.commands.init.trial import GaveUp, TrialContext
from gz_unitree.commands.init.walking import find_walk
from gz_unitree.core.errors import RunError
from gz_unitree.episode.job import PauseState, Status
from gz_unitree.results.facts import Facts, Line

drawn = runpy.run_path(str(PROGRAMS / "staged_walker.py"))["drawn"]


class FakeTrial:
    def __init__(self, first, second, mode, quits, talks):
        self.cues, self.mode, self.quits, self.talks = [first, second], mode, quits, talks
        self.now = self.x = self.stick = 0.0
        self.phases, self.printed, self.times = [(0.0, "limp")], [], []
        self.walks, self.exited_at, self.keys = mode is None, None, first.islower()
        self.prompt()

    def prompt(self):
        if self.talks and self.cues:
            self.printed.append(Line(self.now, f"Waiting for {self.cues[0]!r}"))

    def __call__(self, events, seconds):
        for event in events:
            self.times.append(self.now)
            given = event.type or "".join(event.press)
            if event.sticks:
                self.stick = event.sticks.ly
            elif given == self.quits:
                self.exited_at = self.now
            elif self.cues and given == self.cues[0]:
                self.phases.append((self.now, "hold" if self.cues.pop(0) and self.cues else "control"))
                self.prompt()
            elif not self.cues and given == self.mode:
                self.walks = not self.walks
        self.now, self.x = self.now + seconds, self.x + seconds * self.stick * self.walks
        command = np.zeros((5, 27))
        command[3] = 0 if self.phases[-1][1] == "limp" else 100
        pause = PauseState(
            phases=self.phases,
            command=command.tolist(),
            position=(self.x, 0, 1),
            subscribed=True,
            single_keys=self.keys,
        )
        facts = Facts(printed=self.printed, exited_at=self.exited_at)
        return Status(sim_seconds=self.now, pause=pause, facts=facts, event_times=self.times)


class FakeExecutor:
    def __init__(self, *start_up):
        self.start_up, self.cancel = start_up, threading.Event()

    def kept_warm(self):
        return contextlib.nullcontext()

    def directed(self, request):
        return contextlib.nullcontext(FakeTrial(*self.start_up))


def context_of(*start_up):
    return TrialContext(("fake",), ".", lambda _: None, FakeExecutor(*start_up), {"robot": "h1_2"})


def found(seed):
    context = context_of(*drawn(seed))
    walk = find_walk(context, next(find_startup(context)))
    return [
        action.press or action.keys for action in (*(action for _, action in walk.startup), *walk.mode)
    ], walk


@pytest.mark.parametrize("seed", range(25))
def test_the_start_up_and_the_mode_are_found(seed):
    first, second, mode, _, _ = drawn(seed)
    pressed, walk = found(seed)
    assert (pressed, walk.forward) == ([first, second, *filter(None, [mode])], pytest.approx(0.5))


def test_a_slow_machine_finds_the_same(monkeypatch):
    quick = found(1)
    monkeypatch.setattr(time, "monotonic", itertools.count(step=1000).__next__)
    assert found(1) == quick


def test_a_search_in_vain_says_what_it_tried_and_keeps_what_it_found(monkeypatch, tmp_path):
    monkeypatch.setattr(learn, "Executor", lambda *_: FakeExecutor("NEVER", "NEVER", None, "", False))
    learned = learn.learn(["sh"], tmp_path, "h1_2", lambda _: None, threading.Event())
    assert (learned.main, learned.keys["robot"]) == (None, "h1_2")
    assert "buttons, chords and keys: start, A" in learned.findings[0]
    with pytest.raises(GaveUp, match="Nothing that was tried"):
        next(find_startup(context_of("NEVER", "NEVER", None, "", False)))


def test_an_interrupted_search_is_an_error_and_no_guess(monkeypatch, tmp_path):
    executor = FakeExecutor(*drawn(1))
    monkeypatch.setattr(learn, "Executor", lambda *_: executor)
    with pytest.raises(RunError, match="interrupted"):
        learn.learn(["sh"], tmp_path, "h1_2", lambda _: executor.cancel.set(), executor.cancel)


def test_a_press_is_not_credited_with_what_the_program_does_by_itself(monkeypatch):
    class SelfStarting(FakeTrial):
        def __call__(self, events, seconds):
            if self.now + seconds > 2 and self.phases[-1][1] != "control":
                self.phases.append((2.0, "control"))
            return super().__call__(events, seconds)

    context = context_of("start", "A", None, "", False)
    assert without_needless_actions(context, path := next(find_startup(context))) == path
    monkeypatch.setattr(
        FakeExecutor, "directed", lambda *_: contextlib.nullcontext(SelfStarting("NO", "NO", None, "", False))
    )
    (step,) = path = next(find_startup(context))
    assert step.actions
    assert [each.actions for each in without_needless_actions(context, path)] == [()]
