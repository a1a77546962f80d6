"""Measurements. They use the tests' programs, and Unitree's H1-2 policy from ../shared."""

import sys
from pathlib import Path

from gz_unitree.system.namespace import enter_private_network

sys.path.append(str(Path(__file__).parents[1] / "tests"))
# Before NumPy loads. Gazebo is also started here directly, and would multicast.
if not enter_private_network():
    sys.exit("The benchmarks need a network namespace.")
