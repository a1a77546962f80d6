"""The project's tasks. `./scripts/dev TASK` sets up the environment and runs one."""

import shlex
import shutil
import sys
from pathlib import Path

from invoke.context import Context
from invoke.exceptions import Exit
from invoke.tasks import task

_COMPILE = "uv pip compile -q --universal --python-version 3.11 --generate-hashes --no-header --no-annotate"


@task
def demo(context: Context) -> None:
    """Run the example controller in every engine that is installed."""
    context.run("gz-unitree demo", pty=True)


@task
def gazebo(context: Context) -> None:
    """Install Gazebo Harmonic from conda-forge into .venv (3 GB), for the other tasks to use."""
    if not Path(sys.prefix, "bin", "gz").exists():
        # Only `gz` and its interpreter join the PATH: the prefix also has a Python and an ffmpeg.
        hint = "docs/gazebo.md has other ways to Gazebo."
        _install_from_conda_forge(context, "gazebo", "libgz-sim8", ("ruby", "gz"), hint)
    context.run("gz-unitree build-plugins")


@task(help={"only": "Arguments for pytest, such as a folder or '-k NAME'."})
def test(context: Context, only: str = "") -> None:
    """Run the tests, those on Gazebo too where it is installed."""
    context.run(f"pytest --numprocesses auto --dist loadfile {shlex.join(shlex.split(only))}")


@task
def linters(context: Context) -> None:
    """Install the tools of ci/lint-packaging.sh."""
    options = "--quiet --disable-pip-version-check --no-deps --require-hashes"
    context.run(f"python -m pip install {options} -r ci/requirements-lint.txt")
    if not shutil.which("actionlint"):
        hint = "Or put actionlint, which Debian lacks, on the PATH."
        _install_from_conda_forge(context, "actionlint", "actionlint=1.7.12", ("actionlint",), hint)


@task
def lint(context: Context) -> None:
    """Check the style of all Python code, and the types and the layers of the source."""
    for command in ("ruff check .", "ruff format --check .", "mypy", "lint-imports --no-cache"):
        context.run(command)


@task(help={"only": "Groups, separated by spaces: episodes, videos, sweep, length."})
def benchmark(context: Context, only: str = "") -> None:
    """Measure each speed against its yardstick, side by side."""
    context.run(f"python -m benchmarks.speed {shlex.join(only.split())}")


@task
def soak(context: Context, runs: int = 200) -> None:
    """Repeat one run with every core busy, and count the fingerprints."""
    context.run(f"python -m benchmarks.soak {runs}")


@task
def pin(context: Context) -> None:
    """Write the hashed requirements from pyproject.toml. Needs uv."""
    context.run(f"{_COMPILE} pyproject.toml --all-extras -o requirements.txt")
    # The SDK wants OpenCV only for its camera examples.
    context.run(
        f"{_COMPILE} pyproject.toml --all-extras --group dev --constraint requirements.txt "
        "--no-emit-package opencv-python -o requirements-dev.txt"
    )
    context.run(
        f"echo cyclonedds==0.10.2 | {_COMPILE} - --no-deps -o tests/support/requirements-cyclonedds.txt"
    )


def _install_from_conda_forge(
    context: Context, folder: str, package: str, programs: tuple[str, ...], hint: str
) -> None:
    """Install `package` into a `folder` of .venv, and link its `programs` into the PATH in that order."""
    if not (manager := next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)):
        raise Exit(f"This needs micromamba, mamba or conda. {hint}", 2)
    prefix = Path(sys.prefix, folder)
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted installation left
    options = ["--yes", "--quiet", "--prefix", str(prefix), "--override-channels", "-c", "conda-forge"]
    context.run(shlex.join([manager, "create", *options, package]), in_stream=False)
    for program in programs:
        link = Path(sys.prefix, "bin", program)
        link.unlink(missing_ok=True)
        link.symlink_to(prefix / "bin" / program)
