"""What can be known about the flake without building it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from support.places import ROOT

OUTPUTS = "(import ./ci/nix-stand-in { }).outputs"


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


def wrapper(evaluate, command, sealed):
    return evaluate(
        "let inherit (import ./ci/nix-stand-in { }) lib; in import ./nix/wrapper.nix { inherit lib;"
        f" command = [ {' '.join(map(json.dumps, command))} ]; sealed = {json.dumps(sealed)};"
        ' runtime = (f: f (builtins.mapAttrs (name: _: "/store/${name}") (builtins.functionArgs f)))'
        " (import ./nix/runtime.nix); }"
    )


@pytest.mark.parametrize("launcher", [[], ["bash", "around"]], ids=["alone", "within another"])
def test_the_wrapper_leaks_nothing_into_the_program(evaluate, tmp_path, launcher):
    (tmp_path / "wrapped").write_text(wrapper(evaluate, [sys.executable, "-P", "-m", "gz_unitree"], True))
    (tmp_path / "around").write_text(wrapper(evaluate, ["env"], False))
    (tmp_path / "numpy.py").write_text("raise SystemExit('PYTHONPATH reached the harness')")
    outer = {
        "PATH": os.environ["PATH"],
        "PYTHONPATH": str(tmp_path),
        "LD_LIBRARY_PATH": "",
        "LIBGL_DRIVERS_PATH": "a '$b'=\nc",
    }
    program = [sys.executable, "-P", "-c", "import json, os; json.dump(dict(os.environ), open('seen', 'w'))"]
    arguments = ["run", "--engine", "mujoco", "--no-video", "--", *program]
    subprocess.run([*launcher, "bash", "wrapped", *arguments], cwd=tmp_path, env=outer, timeout=120)
    seen = json.loads((tmp_path / "seen").read_text())
    assert {name: seen[name] for name in outer} == outer
    assert not [name for name, value in seen.items() if "/store/" in value or "OUTER" in name]
    assert not {"PYTHONNOUSERSITE", "LIBGL_ALWAYS_SOFTWARE", "PYTHONHOME"} & seen.keys()


def test_the_shell_exports_nothing_that_a_program_would_load(evaluate):
    """`nix develop` exports the derivation's own variables, and what is left of its hooks' after postHook."""
    shell = evaluate(
        f"let shell = {OUTPUTS}.devShells.x86_64-linux.default; in"
        " { inherit (shell) postHook shellHook; names = builtins.attrNames (shell // shell.env or { }); }"
    )
    assert not [name for name in shell["names"] if name.isupper()]
    hooks = (
        "PYTHONPATH PYTHONHASHSEED PYTHONNOUSERSITE _PYTHON_SYSCONFIGDATA_NAME LD_LIBRARY_PATH QT_PLUGIN_PATH"
    )
    variables = dict.fromkeys([*hooks.split(), "CC", "PATH"], "/store")
    script = f"set -eu\n{shell['postHook']}\n{shell['shellHook']}\nexport -p"
    exported = subprocess.check_output([shutil.which("bash"), "-c", script], env=variables, text=True)
    exported = dict(re.findall(r'declare -x (\w+)="(.*)"', exported))
    assert exported.keys() - {"PWD", "SHLVL"} == {"CC", "PATH"}
    first = [re.fullmatch(r".*/\w{32}-(.*)/bin", folder)[1] for folder in exported["PATH"].split(":")[:-1]]
    assert (first[0].startswith("gz-unitree"), "python" in first, first[-1]) == (True, True, "python3-env")


def test_the_package_has_every_requirement_but_those_of_the_engines_extras(evaluate):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {"": project["dependencies"]} | project["optional-dependencies"]
    given = evaluate(
        f"with {OUTPUTS}.packages.x86_64-linux.gz-unitree-harness;"
        ' builtins.mapAttrs (_: map (one: one.name)) (optional-dependencies // { "" = dependencies; })'
    )
    assert {extra for extra in wanted if len(given.get(extra, [])) < len(wanted[extra])} == {
        "gazebo",
        "physx",
    }


def test_each_wheel_is_the_one_that_pip_pins():
    wheels = re.findall(
        r'(\w+) = {\s*version = "(.*)";\s*sha256 = "(.*)"', (ROOT / "nix/wheels.nix").read_text()
    )
    assert wheels
    for name, version, digest in wheels:
        assert re.search(
            rf"(?m)^{name}=={version} .*\n(?: .*\n)*? .*:{digest}", (ROOT / "requirements.txt").read_text()
        )
