"""The tutorial's commands, as they stand in it. The first block, which installs, is tests/package's."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support.places import ROOT

import gz_unitree


def test_each_command_of_the_tutorial_ends_as_it_says(tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1:]
    lines = "".join(blocks).splitlines()
    script = "".join(
        f"{line.partition('  #')[0]}; [ $? = {int(line.endswith('# exits 1'))} ] || exit {number}\n"
        for number, line in enumerate(lines, start=10)
    )
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "against its sticks" in done.stdout
    assert "the same, bit for bit" in done.stdout
    assert gz_unitree.load_report(tmp_path / "my-policy/base").runs[0].video.file
