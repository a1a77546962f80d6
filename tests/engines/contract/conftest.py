import pytest

from gz_unitree.engines.registry import ENGINES


@pytest.fixture(
    params=[pytest.param(name, marks=[pytest.mark.gazebo] * (name != "mujoco")) for name in ENGINES]
)
def engine(request):
    return request.param
