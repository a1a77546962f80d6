import pytest

from gz_unitree.engines.registry import ENGINES, why_missing


@pytest.fixture(
    params=[name if name == "mujoco" else pytest.param(name, marks=pytest.mark.gazebo) for name in ENGINES]
)
def engine(request):
    if reason := why_missing(request.param):
        pytest.skip(reason)
    return request.param
