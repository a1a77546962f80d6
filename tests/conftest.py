import os
import re

import pytest
from hypothesis import HealthCheck, settings
from support.places import SHARED

from gz_unitree.engines.registry import why_missing

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def is_repetition(item):
    """The contract holds every engine to the same physics on the three main robots. The rest repeats it."""
    parameters, folder = item.name.partition("[")[2], item.path.parent.name
    if folder == "contract":
        return "mujoco" not in parameters and bool(re.search(r"-(b2|g1_\w+|go2w|h1|h2|r1)\]", parameters))
    if "physx" in parameters:
        return folder != "demo"
    return "bullet" in parameters or ("dart" in parameters and folder in ("demo", "serve", "training"))


def pytest_collection_modifyitems(items):
    for item in filter(is_repetition, items):
        item.add_marker(pytest.mark.slow)
    # The longest files start first, or one core would wait for them at the end.
    items.sort(
        key=lambda item: (
            item.path.name not in ("test_learning.py", "test_tutorial.py", "test_pytorch_walk.py")
        )
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("gazebo") and (reason := why_missing("gazebo-dart")):
        pytest.skip(reason)
    if item.get_closest_marker("physx") and (reason := why_missing("physx")):
        pytest.skip(reason)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    required = os.environ.get("GZ_UNITREE_REQUIRE_GAZEBO") == "1"
    if required and report.skipped and item.get_closest_marker("gazebo") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if str(SHARED) not in reason:  # a bare clone has no such files
            report.outcome = "failed"
            report.longrepr = f"GZ_UNITREE_REQUIRE_GAZEBO=1, but it skipped: {reason}"
    return report
