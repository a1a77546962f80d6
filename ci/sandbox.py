"""Runs the flake's check `tests` without Nix, in a sandbox like that of Nix. Its arguments go to pytest.

As there, the source and the installed package are read-only, the user has no privilege and no home, the only
network is a loopback, /bin holds only sh, and /sys and /usr/bin/env do not exist. The tests get only the
programs and the Python packages that the flake gives them, and no static C library.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from packaging.requirements import Requirement

from gz_unitree.engines.gazebo.installation import build_folder
from gz_unitree.engines.gazebo.pinned import GAZEBO, pinned_gz

ROOT = Path(__file__).parents[1]
SELECTION = tomllib.loads((ROOT / "nix/tests.toml").read_text(encoding="utf-8"))
STORE = Path("/nix/store")
USER, GROUP = "1000", "100"  # as Nix maps them
# By Debian's names: the standard environment of nixpkgs, and then `tools` of nix/development.nix.
DEBIAN_PACKAGES = (
    "bash binutils coreutils diffutils findutils g++ gcc grep gzip make sed tar "
    "cyclonedds-tools git iproute2 mount util-linux xvfb"
)
ETC = {
    "group": f"root:x:0:\nnixbld:!:{GROUP}:\n",
    "hosts": "127.0.0.1 localhost\n::1 localhost\n",
    "passwd": f"root:x:0:0::/build:/noshell\nnixbld:x:{USER}:{GROUP}::/build:/noshell\n",
}


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True)


def copy_source(source: Path) -> None:
    """What git knows or would add, as a flake has it."""
    for name in output("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, source / name)


def link_programs(folder: Path) -> None:
    folder.mkdir()
    for path in map(Path, output("dpkg-query", "--listfiles", *DEBIAN_PACKAGES.split()).splitlines()):
        if path.parent.name in ("bin", "sbin") and path.is_file() and not (folder / path.name).is_symlink():
            (folder / path.name).symlink_to(in_store(path))
    for name, target in {"cc": "gcc", "c++": "g++", "sh": "bash", "gz": str(pinned_gz())}.items():
        (folder / name).symlink_to(target)


def in_store(path: Path) -> Path:
    """All of /usr is in the store too, because compilers and Python find their parts by relative paths."""
    real = path.resolve()
    return STORE / real.relative_to("/") if real.is_relative_to("/usr") else real


def installed(wanted: list[str]) -> Iterator[Path]:
    """The top files and folders of those packages and of all that they need."""
    pending, seen = list(map(Requirement, wanted)), set()
    while pending:
        if (requirement := pending.pop()) in seen:
            continue
        seen.add(requirement)
        try:
            package = distribution(requirement.name)
        except PackageNotFoundError:  # PyTorch has a Python of its own here, and the SDK has no OpenCV
            continue
        if package.name != "gz-unitree":
            tops = {file.parts[0] for file in package.files or ()} - {"..", "__pycache__", "bin"}
            yield from (Path(str(package.locate_file(top))) for top in tops)
        for needed in map(Requirement, package.requires or ()):
            extras = ("", *requirement.extras)
            if not needed.marker or any(needed.marker.evaluate({"extra": extra}) for extra in extras):
                pending.append(needed)


def make_python(prefix: Path, source: Path) -> None:
    """An environment with gz-unitree built from `source`, and links to the flake's other packages."""
    site = prefix / Path(sysconfig.get_path("purelib")).relative_to(sys.prefix)
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(source, f"{scratch}/source")  # the build writes beside its sources
        options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", str(site)]
        output(sys.executable, "-m", "pip", "install", *options, str(copy))
    extras = set(distribution("gz-unitree").metadata.get_all("Provides-Extra", [])) - {"gazebo", "physx"}
    wanted = [f"gz-unitree[{','.join(extras)}]", "unitree-sdk2py-dimos", *SELECTION["packages"]]
    sys.path.insert(0, f"{sys.prefix}/cyclonedds-0.10.2")  # the flake's release, which scripts/dev builds
    for path in {*installed(wanted)}:
        (site / path.name).symlink_to(path)
    for name in ("pytorch", "pytorch-sdk"):  # see tests/support/places.py
        (prefix / name).symlink_to(Path(sys.prefix, name))

    interpreter = in_store(Path(sys.executable))
    (prefix / "pyvenv.cfg").write_text(f"home = {interpreter.parent}\ninclude-system-site-packages = false\n")
    (site / "bin").rename(prefix / "bin")
    command = prefix / "bin/gz-unitree"
    command.write_text(f"#!{STORE}/python/bin/python\nfrom gz_unitree.cli.main import main\nmain()\n")
    for name in ("python", "python3"):
        (prefix / "bin" / name).symlink_to(interpreter)


def seal(store: Path) -> None:
    """Nix takes away the permission to write, which a copy inherits, and sets each time to the year 1970."""
    for path in store.rglob("*"):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & 0o555)
            os.utime(path, (1, 1))


def mounts(scratch: Path) -> Iterator[str | Path]:
    yield from ("--dev", "/dev", "--proc", "/proc", "--ro-bind", scratch / "etc", "/etc")
    for name in ("build", "tmp"):
        yield from ("--bind", scratch / name, f"/{name}")
    yield from ("--ro-bind", scratch / "store", STORE, "--ro-bind", "/usr", STORE / "usr")
    yield from ("--symlink", STORE / "bin/sh", "/bin/sh")
    # What Debian's programs seek at fixed paths, where those of Nix name the store.
    system = ["/lib", "/lib64", "/usr/bin/xkbcomp"]
    system += [f"/usr/{name}" for name in ("include", "lib", "lib64", "libexec", "share")]
    ours = [
        Path(sys.prefix),
        GAZEBO.prefix,
        Path(sys.prefix, "pytorch").resolve(),
        build_folder(str(pinned_gz())),
    ]
    for path in (*map(Path, system), *ours, *{Path(sys.base_prefix)} - {Path("/usr")}):
        yield from ("--ro-bind-try", path, path)
    static = Path(output("gcc", "-print-file-name=libc.a").strip()).resolve()
    for path in (static, in_store(static), Path("/", static.relative_to("/usr"))):
        yield from ("--ro-bind", scratch / "store/empty", path)
    yield from ("--remount-ro", "/")


def main() -> int:
    variables = {
        "GZ_UNITREE_OUTER_GZ_UNITREE_PLUGIN_PATH": "",  # as nix/wrapper.nix saves them
        "GZ_UNITREE_OUTER_LD_LIBRARY_PATH": "",
        "GZ_UNITREE_PLUGIN_PATH": str(build_folder(str(pinned_gz()))),
        "GZ_UNITREE_REQUIRE_GAZEBO": "1",
        "HOME": "/homeless-shelter",
        "PATH": f"{STORE}/python/bin:{STORE}/bin",
        "PYTHONNOUSERSITE": "true",
        "TERM": "xterm-256color",
        "TMPDIR": "/build",
    }
    with tempfile.TemporaryDirectory(prefix="gz-unitree-sandbox-") as folder:
        scratch, store = Path(folder), Path(folder, "store")
        for name in ("build", "etc", "store/usr", "tmp"):
            (scratch / name).mkdir(parents=True)
        for name, text in ETC.items():
            (scratch / "etc" / name).write_text(text)
        (store / "empty").touch()
        copy_source(store / "source")
        link_programs(store / "bin")
        make_python(store / "python", store / "source")
        seal(store)
        command = ["bwrap", "--unshare-all", "--unshare-user", "--die-with-parent", "--hostname", "localhost"]
        command += ["--uid", USER, "--gid", GROUP, "--cap-drop", "ALL", "--clearenv"]
        command += map(str, mounts(scratch))
        command += [word for name, value in variables.items() for word in ("--setenv", name, value)]
        command += ["--chdir", f"{STORE}/source", "python", "-m", "pytest"]
        command += [*SELECTION["arguments"], *sys.argv[1:]]
        return subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
