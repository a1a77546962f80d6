"""Where the tests find things."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAMS = ROOT / "tests" / "support" / "programs"
SHARED = ROOT.parent / "shared"
POLICIES = SHARED / "unitree" / "policies"
WALK = PROGRAMS / "walk.toml"
OLD_CYCLONE = Path(sys.prefix) / "cyclonedds-0.10.2"  # scripts/dev puts it there

needs_policies = pytest.mark.skipif(not POLICIES.is_dir(), reason=f"Unitree's policies are not in {POLICIES}")
needs_old_cyclone = pytest.mark.skipif(
    not OLD_CYCLONE.is_dir(), reason="Cyclone DDS 0.10.2 is not installed: it needs cyclonedds-dev"
)
