"""The policy that examples/train made, behind its deploy program, in the scenario that `init` wrote."""

import sys

import pytest
from support.places import ROOT
from support.runs import run

pytest.importorskip("unitree_sdk2py", reason="the example needs Unitree's Python SDK")
pytest.importorskip("onnxruntime")

EXAMPLE = ROOT / "examples/train"


def test_the_trained_go2_follows_its_sticks(engine, tmp_path):
    command = [sys.executable, EXAMPLE / "deploy.py", "lo"]
    result = run(tmp_path, command, EXAMPLE / "gz-unitree.toml", engine=engine).run
    assert result.passed, result.reason
    assert result.metrics.distance > 2
