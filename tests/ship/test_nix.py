"""What can be known about the flake without building it."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support.places import ROOT


@pytest.fixture
def evaluate(tmp_path):
    if not shutil.which("nix-instantiate"):
        pytest.skip("Nix is not installed (apt: nix-bin)")

    def evaluated(expression, root=ROOT):
        command = ["nix-instantiate", "--eval", "--strict", "--json", "--expr", expression]
        settings = {"NIX_CONFIG": f"store = {tmp_path}/store\nbuild-users-group ="}
        return json.loads(subprocess.check_output(command, cwd=root, env=os.environ | settings))

    return evaluated


def test_the_lock_is_closed_and_pins_every_input():
    nodes = json.loads((ROOT / "flake.lock").read_text())["nodes"]

    def target(link):
        if isinstance(link, str):
            return link
        node = "root"
        for name in link:
            node = target(nodes[node]["inputs"][name])
        return node

    reached = {target(link) for node in nodes.values() for link in node.get("inputs", {}).values()}
    assert reached == nodes.keys() - {"root"}
    for name in reached:
        assert re.fullmatch("[0-9a-f]{40}", nodes[name]["locked"]["rev"])
        assert re.fullmatch("sha256-[A-Za-z0-9+/]{43}=", nodes[name]["locked"]["narHash"])
    declared = dict(re.findall(r'inputs\.(\w+)\.url = "(.*)"', (ROOT / "flake.nix").read_text()))
    originals = {name: nodes[node]["original"] for name, node in nodes["root"]["inputs"].items()}
    assert declared == {name: "{type}:{owner}/{repo}".format(**url) for name, url in originals.items()}


def test_an_edit_rebuilds_only_what_it_touches(evaluate, tmp_path):
    copy = tmp_path / "checkout"
    for name in ("ci", "nix", "plugins", "src"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "build*/"))
    for name in ("flake.nix", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)

    def packages():
        return evaluate("(import ./ci/nix-stand-in { }).everything.overlay", copy)

    for file, rebuilt in (
        ("README.md", set()),
        ("src/gz_unitree/__init__.py", {"gz-unitree", "gz-unitree-harness"}),
        ("plugins/bridge/CMakeLists.txt", {"gz-unitree", "gz-unitree-bridge", "gz-unitree-harness"}),
    ):
        before = packages()
        (copy / file).write_text("edited")
        assert {name for name, path in packages().items() if path != before[name]} == rebuilt


def test_the_wrapper_leaks_nothing_into_the_program(evaluate, tmp_path):
    text = evaluate(
        "let inherit (import ./ci/nix-stand-in { }) lib; in import ./nix/wrapper.nix { inherit lib;"
        f" python = {json.dumps(sys.executable)};"
        ' runtime = (f: f (builtins.mapAttrs (name: _: "/store/${name}") (builtins.functionArgs f)))'
        " (import ./nix/runtime.nix); }"
    )
    (tmp_path / "wrapped").write_text(text)
    (tmp_path / "numpy.py").write_text("raise SystemExit('PYTHONPATH reached the harness')")
    outer = {
        "PATH": os.environ["PATH"],
        "PYTHONPATH": str(tmp_path),
        "LD_LIBRARY_PATH": "",
        "LIBGL_DRIVERS_PATH": "a '$b'=\nc",
    }
    program = [sys.executable, "-I", "-c", "import json, os; json.dump(dict(os.environ), open('seen', 'w'))"]
    arguments = ["run", "--engine", "mujoco", "--no-video", "--", *program]
    subprocess.run(["bash", "wrapped", *arguments], cwd=tmp_path, env=outer, timeout=120)
    seen = json.loads((tmp_path / "seen").read_text())
    assert {name: seen[name] for name in outer} == outer
    assert not [name for name, value in seen.items() if "/store/" in value or "OUTER" in name]
    assert not {"PYTHONNOUSERSITE", "LIBGL_ALWAYS_SOFTWARE", "PYTHONHOME"} & seen.keys()
