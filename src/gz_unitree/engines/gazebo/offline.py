"""A script that becomes the command in its arguments, in a network of its own where the system allows one.

Gazebo's discovery listens on every interface, whatever GZ_IP says. The harness needs only its socket pair.
"""

import os
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    # By its path, as Gazebo's environment has no PYTHONPATH.
    runpy.run_path(str(Path(__file__).parents[2] / "system" / "namespace.py"))["enter_private_network"]()
    os.execv(sys.argv[1], sys.argv[1:])
