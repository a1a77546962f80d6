"""Decides whether a program's runs are forked once it has loaded. One must first equal a cold start."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import NamedTuple

from gz_unitree.episode.job import Request
from gz_unitree.results.trajectory import Trajectory


class Played(NamedTuple):
    trajectory: Trajectory
    request: Request  # of the last attempt
    written: set[str]  # the files that the program left


class _Summary(NamedTuple):
    fingerprint: str
    cause: str
    written: set[str]


@dataclass
class _Program:
    first: Request
    cold: Future[_Summary | None] = field(default_factory=Future)  # of `first`, unless that shows nothing
    is_checked: threading.Event = field(default_factory=threading.Event)
    is_being_checked: bool = False
    forks: bool = False
    own_failures: set[str] = field(default_factory=set)  # the causes that a cold start has confirmed


class WarmStarts:
    """Any thread may call it."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._programs: dict[tuple[str, ...], _Program] = {}
        self._lock = threading.Lock()

    def played(
        self, request: Request, play: Callable[[Request], Played], try_out: Callable[[Request], Played]
    ) -> Played:
        """`try_out` plays a run that nobody keeps."""
        # A copy's first write to each page takes time, which would count as the policy's.
        if request.realtime or request.scenario.checks.max_compute_load is not None:
            return play(request)
        with self._lock:
            program = self._programs.setdefault(request.command, new := _Program(request))
            checks = program is not new and not program.is_being_checked
            program.is_being_checked |= checks
        if program is new:
            return self._play_first(program, play)
        if checks:
            try:
                if not program.cold.done() or program.cold.result():
                    program.forks = self._agrees(try_out(_forked(program.first)), program.cold.result())
            finally:
                program.is_checked.set()
        elif program.cold.done():
            program.is_checked.wait()
        return self._play_forked(program, request, play) if program.forks else play(request)

    def _play_first(self, program: _Program, play: Callable[[Request], Played]) -> Played:
        summary = None
        try:
            episode = (played := play(program.first)).trajectory.episode
            if episode.commands and episode.ending.verdict != "error":
                summary = _summary(played)
            return played
        finally:
            program.cold.set_result(summary)

    def _play_forked(self, program: _Program, request: Request, play: Callable[[Request], Played]) -> Played:
        warm = play(_forked(request))
        episode = warm.trajectory.episode
        is_usual = episode.ending.verdict == "pass" or episode.ending.cause in program.own_failures
        if is_usual or not episode.facts.forked or episode.ending.cause == "interrupted":
            return warm
        cold = play(request)  # no crash or hang is blamed on the program unless it has shown one by itself
        if self._agrees(warm, _summary(cold)):
            program.own_failures.add(episode.ending.cause)
        else:
            program.forks = False
        return cold

    def _agrees(self, warm: Played, cold: _Summary | None) -> bool:
        episode, found = warm.trajectory.episode, _summary(warm)
        if not cold or "interrupted" in (cold.cause, found.cause):
            return False
        why = episode.facts.not_forked
        if not why and found != cold:
            is_same_run = (found.fingerprint, found.cause) == (cold.fingerprint, cold.cause)
            why = "writes other files in each run" if is_same_run else "runs otherwise when it is forked"
        if why:
            self._say(f"Each run starts the program anew, as it {why}.")
        return not why


def _forked(request: Request) -> Request:
    return request.model_copy(update={"forks": True})


def _summary(played: Played) -> _Summary:
    return _Summary(played.trajectory.fingerprint, played.trajectory.episode.ending.cause, played.written)
