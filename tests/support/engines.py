"""The engines as parameters of a test, which skips without them."""

import pytest

from gz_unitree.engines.registry import ENGINES

_MARKS = {"mujoco": (), "gazebo": pytest.mark.gazebo, "physx": pytest.mark.physx}
EACH_ENGINE = [pytest.param(name, marks=_MARKS[row.folder]) for name, row in ENGINES.items()]
