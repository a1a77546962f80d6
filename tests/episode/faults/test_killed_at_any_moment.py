"""SIGKILL right after a folder is made, before anything has been started in it."""

import os
import signal
import subprocess
import sys

import pytest
from support.runs import leftovers, wait_for

KILLED_AT_FOLDER = """
import os, sys
import gz_unitree

made, real_mkdir = [], os.mkdir

def mkdir(path, *arguments, **options):
    real_mkdir(path, *arguments, **options)
    if os.path.basename(path).startswith(("gz-unitree-", ".unfinished-")):
        made.append(path)
        if len(made) == int(sys.argv[1]):
            os.kill(os.getpid(), 9)

os.mkdir = mkdir
gz_unitree.run(["true"], engines=["mujoco"], video=False, out=sys.argv[2] or None)
"""


@pytest.mark.parametrize(
    ("number", "out"), [(1, "out"), (2, "out"), (1, "")], ids=["staging", "scratch", "discarded result"]
)
def test_no_folder_is_left(tmp_path, number, out):
    (tmp_path / "tmp").mkdir()
    command = [sys.executable, "-c", KILLED_AT_FOLDER, str(number), out]
    killed = subprocess.run(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path / "tmp")})
    assert killed.returncode == -signal.SIGKILL
    wait_for(lambda: not leftovers(tmp_path))
