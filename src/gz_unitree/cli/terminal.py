"""What a command shows while it works: a bar in a terminal, plain lines anywhere else."""

import contextlib
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn

from gz_unitree.commands.run import Observer
from gz_unitree.core.prose import counted, listed
from gz_unitree.report.preflight import checklist
from gz_unitree.report.repeat import debug_command
from gz_unitree.report.suite import grid_rows
from gz_unitree.report.tables import aligned
from gz_unitree.results.report import Report, RunResult

_LINE_PERIOD = 10.0  # wall-clock s between plain lines about one task
_COLORS = {"pass": "green", "fail": "red", "error": "yellow"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")


@contextlib.contextmanager
def cancel_on_signals() -> Iterator[threading.Event]:
    """Ctrl-C or a cancelled job sets the event, so that a report is still written. Ctrl-C again gives up."""
    cancel = threading.Event()

    def handle(number: int, _: object) -> None:
        if cancel.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        cancel.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield cancel
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Terminal(Observer):
    def __init__(self, *, shows_progress: bool = True) -> None:
        self._shows_progress = shows_progress
        self._interactive = shows_progress and sys.stdout.isatty() and not os.environ.get("CI")
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=5,
        )
        self._bars: dict[str, TaskID] = {}
        self._said: set[str] = set()
        self._last_lines: dict[str, float] = {}

    def __enter__(self) -> Self:
        if self._interactive:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._interactive:
            self._bar.stop()

    def say(self, text: str, style: str = "") -> None:
        # In a workflow's log, a line that starts with :: or holds ##[ would be a command.
        text = re.sub(r"(?m)^(\s*):(?=:)", r"\1: ", _CONTROL_CHARACTERS.sub("", text)).replace("##[", "## [")
        if self._interactive:
            self._console.print(text, style=style)
        else:
            with contextlib.suppress(OSError):  # nobody is reading, but the report is still wanted
                print(text + "\n", end="", flush=True)  # one write, as several threads speak

    def step(self, text: str) -> None:
        """Of work whose length is not known: a line, and in a terminal a bar that shows it is alive."""
        self.say(text)
        if self._interactive and not self._bar.task_ids:
            self._bar.add_task("", total=None)

    def progress(self, task: str, fraction: float) -> None:
        if not self._shows_progress:
            return
        if self._interactive:
            if task not in self._bars:
                self._bars[task] = self._bar.add_task(task, total=1)
            self._bar.update(self._bars[task], completed=fraction)
        elif task not in self._last_lines or time.monotonic() - self._last_lines[task] > _LINE_PERIOD:
            self.say(f"{task}: {format(fraction, '.0%') if task in self._last_lines else 'started'}")
            self._last_lines[task] = time.monotonic()

    def ended(self, task: str) -> None:
        if task in self._bars:
            self._bar.remove_task(self._bars.pop(task))

    def judged(self, result: RunResult, name: str) -> None:
        self.say(f"{name}: {result.verdict}. {result.reason}", _COLORS[result.verdict])
        if result.sim_seconds and result.wall_seconds:
            self.say(
                f"  {result.sim_seconds:g} s simulated in {result.wall_seconds:.1f} s, "
                f"{result.commands} commands, fingerprint {result.fingerprint[:12]}"
            )
        details = [] if result.diagnosis else result.message.splitlines()[1:]
        if result.cause == "completed" and not result.diagnosis:  # the reason tells of the first
            details += [f"{check.name}: {check.message}" for check in result.checks if not check.passed][1:]
        lines = dict.fromkeys(details, "") | {f"Warning: {text}": "yellow" for text in result.warnings}
        lines |= {f"Note: {text}": "" for text in result.notes}
        if not result.passed and result.log_tail:
            log = "".join(f"\n  | {line}" for line in result.log_tail.splitlines() if line.strip())
            lines[f"The end of the program's log:{log}"] = ""
        for text, style in lines.items():
            if text not in self._said:  # of another engine
                self.say(f"  {text}", style)
        self._said |= {*lines, result.reason}

    def conclude(self, report: Report, out: Path) -> None:
        for run in report.runs:
            if run.video and run.video.note:
                self.say(f"{run.engine} video: {run.video.note}")
        for _, hazard, _ in reversed(checklist(report)):  # the findings last, where they are seen
            name = (
                f"{hazard.name} in {hazard.engine}"
                if report.sweep and report.sweep.engines[1:]
                else hazard.name
            )
            colour = {"passed": "", "finding": "red"}.get(hazard.status, "yellow")
            self.say(f"{name}: {hazard.status}. {hazard.message}", colour)
        if report.suite:
            self.say(aligned(grid_rows(report)))
        if report.agreement:
            self.say(report.agreement.summary)
        for note in report.notes:
            self.say(f"Note: {note}", "yellow")
        reason = report.reason
        told = [run for run in report.runs if not run.passed and run.reason in self._said]
        if told and not (report.sweep or report.suite):
            reason = f"{listed(run.engine for run in told)}, for the reason above."
            if len(report.runs) == 1:
                reason += report.reason.removeprefix(told[0].reason)
        elif (
            report.passed and not report.sweep and (warnings := sum(len(run.warnings) for run in report.runs))
        ):
            reason += f" It has {counted(warnings, 'warning')}."
        self.say(f"{report.verdict.upper()}: {reason}", f"bold {_COLORS[report.verdict]}")
        if self._shows_progress and (command := next(filter(None, map(debug_command, report.runs)), "")):
            self.say(f"To debug: {command}")
        self.say(f"Report: {out / ('report.html' if (out / 'report.html').exists() else 'report.json')}")
