import pytest
from support.runs import BRIEF_OPTIONS, finished, leftovers, script, start_cli, wait_for

import gz_unitree


class Fault:
    """One run of the real command, and what it leaves."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"

    def start(self, source, *options, engine="mujoco", **variables):
        command = script(self.folder, source)
        self.process = start_cli(
            self.folder,
            "run",
            *BRIEF_OPTIONS,
            "--engine",
            engine,
            "--out",
            "out",
            *options,
            "--",
            *command,
            **variables,
        )

    def await_file(self, name):
        wait_for((self.folder / name).exists)

    def ends(self, status, cause, words):
        """Returns the trajectory."""
        found, self.output = finished(self.process)
        assert (found, leftovers(self.folder)) == (status, []), self.output
        (self.result,) = gz_unitree.load_report(self.out).runs
        assert self.result.cause == cause, self.output
        assert words in self.output
        return gz_unitree.load_trajectory(self.out / self.result.folder / "trajectory.npz")


@pytest.fixture
def fault(tmp_path):
    return Fault(tmp_path)
