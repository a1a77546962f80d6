"""Runs small programs, in this process or through the command."""

import json
import os
import re
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import gz_unitree
from support.places import PROGRAMS

CLI = [sys.executable, "-m", "gz_unitree"]
# A short run on the gantry, with few states to decode.
BRIEF = {"duration": 1, "state_rate": 50, "checks": {"upright": False}}
BRIEF_OPTIONS = ["--no-video", "--set", "state_rate=50", "--set", "checks={upright=false}"]
DEADLINE = 120  # s, far above any run here: a test must never hang


def script(folder, source, name="program.py"):
    """The command for a Python program that can use support/programs/client.py."""
    header = f"import json, os, signal, sys, threading, time\nsys.path.insert(0, {str(PROGRAMS)!r})\n"
    if re.search(r"\bClient\(", source):
        header += "from client import *\n"
    if re.search(r"\bDog\(", source):
        header += "from go2 import *\n"
    (folder / name).write_text(header + textwrap.dedent(source))
    return [sys.executable, str(folder / name)]


@dataclass
class Outcome:
    report: gz_unitree.Report
    folder: Path

    @property
    def run(self):
        return self.report.runs[0]

    @property
    def notes(self):
        return "\n".join(self.run.notes)

    @property
    def log(self):
        return (self.folder / self.run.folder / "policy.log").read_text(errors="replace")

    @property
    def printed(self):
        """The JSON on the log's last line that has some."""
        lines = [line for line in self.log.splitlines() if line.startswith(("{", "["))]
        assert lines, f"{self.run.message}\n{self.log}"
        return json.loads(lines[-1])

    @property
    def trajectory(self):
        return gz_unitree.load_trajectory(self.folder / self.run.folder / "trajectory.npz")


def run(folder, command, scenario=None, *, engine="mujoco", realtime=False, verify=False, **settings):
    report = gz_unitree.run(
        command,
        scenario,
        engines=[engine],
        settings=settings if scenario else BRIEF | settings,
        out=folder / "out",
        video=False,
        cwd=folder,
        realtime=realtime,
        verify=verify,
    )
    return Outcome(report, folder / "out")


def run_source(folder, source, **settings):
    return run(folder, script(folder, source), **settings)


def start_cli(folder, *arguments, launcher=(), **variables):
    """Its temporary files go to folder/tmp, which also marks every process that it starts."""
    (folder / "tmp").mkdir(exist_ok=True)
    return subprocess.Popen(
        [*launcher, *CLI, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "tmp")} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def finished(process, seconds=DEADLINE):
    """The exit status and the output."""
    try:
        output = process.communicate(timeout=seconds)[0]
    finally:
        process.kill()
    return process.returncode, output


def cli(folder, *arguments, seconds=DEADLINE, **options):
    return finished(start_cli(folder, *arguments, **options), seconds)


def processes_of(folder):
    """Those that `start_cli(folder)` led to."""
    marks = psutil.process_iter(["environ"])
    return [
        each
        for each in marks
        if (each.info["environ"] or {}).get("TMPDIR", "").startswith(str(folder / "tmp"))
    ]


def having_loaded(library, processes):
    """Our plugins tell Gazebo's processes apart, whose names and parents differ between releases."""
    return [one for one in processes if any(Path(part.path).name == library for part in one.memory_maps())]


def leftovers(folder):
    return [*processes_of(folder), *(folder / "tmp").iterdir(), *folder.rglob(".unfinished-*")]


def wait_for(condition):
    limit = time.monotonic() + DEADLINE
    while not (found := condition()):
        assert time.monotonic() < limit, "the condition never came true"
        time.sleep(0.05)
    return found
