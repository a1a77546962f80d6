"""Completes the pins of conda-forge's packages. To update a package, delete its line first.

New pins for Gazebo may change its fingerprints, and need `pytest tests/contract`.
"""

import asyncio
import re
from pathlib import Path

from rattler import BuildString, GenericVirtualPackage, PackageName, RepoDataRecord, Version, solve

from gz_unitree.engines.gazebo.conda import CHANNEL, OLDEST_GLIBC, Environment
from gz_unitree.engines.gazebo.pinned import BUILD_TOOLS, GAZEBO

WANTED = {
    GAZEBO: ["libgz-sim8"],
    BUILD_TOOLS: ["cmake", "gxx 14.*", "make", "pkg-config", f"sysroot_linux-64 {OLDEST_GLIBC}.*"],
    Environment(Path("ci/actionlint.txt")): ["actionlint"],
    Environment(Path("tests/support/pytorch.txt")): ["python 3.11.*", "pytorch * cpu_generic*", "numpy"],
}
# Optional parts of Qt, GDAL, DART, ffmpeg and Python that Gazebo never loads. What only they need goes too.
LEFT_OUT = re.compile(
    r"libclang.*|libllvm.*|gst.*|libcups|libpq|nss|nspr|libgdal-(?!core).*|openscenegraph|pagmo|ipopt|swig"
    r"|libopenvino-.*|intel-media-driver|gettext.*|numpy|pip|tk|flann|libboost|elfutils|lib(c?blas|lapack)"
    r"|sqlite"  # an old one, which would overwrite the files of libsqlite
)


def solved(wanted: list[str], pinned: Environment) -> list[RepoDataRecord]:
    system = [
        GenericVirtualPackage(PackageName(f"__{part}"), Version(version), BuildString("0"))
        for part, version in {"glibc": OLDEST_GLIBC, "linux": "4.18", "unix": "0"}.items()
    ]
    constraints = ["{} =={} {}".format(*package.name_version_build) for package in pinned.packages]
    records = asyncio.run(solve([CHANNEL], wanted, virtual_packages=system, constraints=constraints))
    unused = {record.name.normalized: record for record in records}
    kept, specs = [], list(wanted)
    while specs:
        name = re.split(r"[ =<>\[]", specs.pop())[0]
        if not (pinned == GAZEBO and LEFT_OUT.fullmatch(name)) and (record := unused.pop(name, None)):
            kept.append(record)
            specs += record.depends
    return kept


def main() -> None:
    for environment, wanted in WANTED.items():
        records = solved(wanted, environment)
        lines = [f"{one.subdir}/{one.file_name} {one.size} {(one.sha256 or b'').hex()}\n" for one in records]
        environment.pins.write_text("".join(sorted(lines)), encoding="utf-8")


if __name__ == "__main__":
    main()
