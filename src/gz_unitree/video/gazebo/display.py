"""A virtual screen for Gazebo's window."""

import os
import secrets
import select
import shutil

from gz_unitree.core.errors import RunError
from gz_unitree.engines.gazebo.processes import GLANCE_SECONDS, GazeboProcesses

START_SECONDS = 30.0


def start_display(gazebo: GazeboProcesses) -> None:
    """Start Xvfb, wait until it takes clients, and point the session's later processes at it."""
    xvfb = shutil.which("Xvfb")
    if not xvfb:
        raise RunError("Xvfb is not on the PATH. On Debian or Ubuntu: apt-get install xvfb")
    # With -displayfd there is no lock file, and with -nolisten unix only an abstract socket, so a killed
    # Xvfb leaves nothing. Left to choose, runs in separate network namespaces would all take display 0,
    # and then share the file in which its keymap is compiled.
    display = f":{1000 + secrets.randbelow(50_000)}"
    ready, announce = os.pipe()
    try:
        options = ["-displayfd", str(announce), "-nolisten", "tcp", "-nolisten", "unix", "-noreset"]
        gazebo.start("Xvfb", [xvfb, display, *options, "-screen", "0", "1280x800x24"], pass_fds=[announce])
        waited = 0.0
        # Xvfb writes the number and its newline apart, and dies if the pipe is closed between the two.
        while not (select.select([ready], [], [], GLANCE_SECONDS)[0] and b"\n" in os.read(ready, 64)):
            waited += GLANCE_SECONDS
            gazebo.check(waited, START_SECONDS, "the display")
    finally:
        os.close(ready)
        os.close(announce)
    gazebo.environment |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
