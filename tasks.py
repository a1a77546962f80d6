"""The project's tasks. `./scripts/dev TASK` sets up the environment and runs one."""

import shlex
import shutil
import sys
from pathlib import Path

from invoke.context import Context
from invoke.tasks import task

from gz_unitree.engines.gazebo.conda import Environment
from gz_unitree.engines.gazebo.pinned import BUILD_TOOLS

_COMPILE = "uv pip compile -q --universal --python-version 3.11 --generate-hashes --no-header --no-annotate"


@task
def demo(context: Context) -> None:
    """Run the example controller in every engine that is installed."""
    context.run("gz-unitree demo", pty=True)


@task
def gazebo(context: Context) -> None:
    """Install the pinned Gazebo Harmonic into your cache, as `demo` and `test` do where there is no other."""
    context.run("gz-unitree install-gazebo", pty=True)


@task(help={"only": "Arguments for pytest, such as a folder or '-k NAME'."})
def test(context: Context, only: str = "") -> None:
    """Run the tests, those on Gazebo too where it is installed."""
    spread = "--numprocesses auto --dist loadfile --no-loadscope-reorder"
    context.run(f"pytest {spread} {shlex.join(shlex.split(only))}")


@task(help={"only": "As for `test`."})
def slow(context: Context, only: str = "") -> None:
    """Run the long repetitions that `test` leaves out."""
    BUILD_TOOLS.install()  # for the oldest C library that we support
    test(context, f"-m slow {only}")


@task(help={"only": "As for `test`."})
def sandbox(context: Context, only: str = "") -> None:
    """Run the tests that the flake selects, in a sandbox like that of Nix. Needs Debian or Ubuntu."""
    context.run("gz-unitree install-gazebo", hide="stdout")  # another Gazebo would not start in there
    context.run(f"python ci/sandbox.py {shlex.join(shlex.split(only))}")


@task
def pytorch(_: Context) -> None:
    """Install the Python with PyTorch that the tests run a program in. `test` does so itself."""
    environment = Environment(Path("tests/support/pytorch.txt"))  # PyPI's would bring gigabytes of CUDA
    if not environment.prefix.is_dir():
        print(f"Installing PyTorch for the tests ({environment.download_size / 1e6:.0f} MB)", flush=True)
    environment.install()
    (link := Path(sys.prefix, "pytorch")).unlink(missing_ok=True)
    link.symlink_to(environment.prefix)


@task
def linters(context: Context) -> None:
    """Install the tools of ci/lint-packaging.sh."""
    options = "--quiet --disable-pip-version-check --no-deps --require-hashes"
    context.run(f"python -m pip install {options} -r ci/requirements-lint.txt")
    if not shutil.which("actionlint"):
        (actionlint := Environment(Path("ci/actionlint.txt"))).install()
        shutil.copy(actionlint.prefix / "bin" / "actionlint", Path(sys.prefix, "bin"))


@task
def lint(context: Context) -> None:
    """Check the style of all Python code, and the types and the layers of the source."""
    for command in ("ruff check .", "ruff format --check .", "mypy", "lint-imports --no-cache"):
        context.run(command)


@task(help={"only": "Groups, separated by spaces: episodes, videos, sweep, length, training."})
def benchmark(context: Context, only: str = "") -> None:
    """Measure each speed against its yardstick, side by side."""
    context.run(f"python -m benchmarks.speed {shlex.join(only.split())}")


@task(help={"only": "`commands` or `warm`."})
def soak(context: Context, runs: int = 100, only: str = "") -> None:
    """Repeat the whole command, and a sweep's runs, with every core busy. Compare the fingerprints."""
    context.run(f"python -m benchmarks.soak {runs} {shlex.join(only.split())}")


@task
def pin(context: Context) -> None:
    """Write the hashed requirements from pyproject.toml, and complete conda-forge's pins. Needs uv."""
    # The SDK and SAPIEN want OpenCV only for their cameras.
    ours = f"{_COMPILE} pyproject.toml --all-extras --no-emit-package opencv-python"
    context.run(f"{ours} -o requirements.txt")
    context.run(f"{ours} --group dev --constraint requirements.txt -o requirements-dev.txt")
    context.run(
        f"echo cyclonedds==0.10.2 | {_COMPILE} - --no-deps -o tests/support/requirements-cyclonedds.txt"
    )
    context.run(
        f"printf 'cyclonedds\\nunitree-sdk2py-dimos' | {_COMPILE} - --no-deps "
        "--constraint requirements-dev.txt -o tests/support/requirements-pytorch.txt"
    )
    context.run(f"echo uv | {_COMPILE} - -o docker/requirements.txt")
    context.run("python ci/pin_conda.py")
