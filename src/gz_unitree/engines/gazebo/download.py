"""The worker in which rattler downloads and links.

It sends the number of bytes that have arrived, over and over, and at last the list of a failure's causes.
It is apart because rattler's threads go on writing after a failure, and crash a Python that is ending.
"""

import asyncio
from collections.abc import Callable
from pathlib import Path

import rattler

from gz_unitree.engines.gazebo.conda import Environment, Package
from gz_unitree.system.supervisor import Channel, assignment


def _record(package: Package, channel: str) -> rattler.RepoDataRecord:
    name, version, build = package.name_version_build
    subdir, file = package.path.split("/")
    sha256 = bytes.fromhex(package.sha256)
    record = rattler.PackageRecord(name, version, rattler.BuildString(build), 0, subdir, sha256=sha256)
    return rattler.RepoDataRecord(record, file, channel + package.path, channel)


class _Reporter:
    """rattler calls these from its own threads, and passes back the numbers that they return."""

    def __init__(self, packages: list[Package], supervisor: Channel) -> None:
        self._names = [package.name_version_build[0] for package in packages]
        self._sizes = [package.size for package in packages]
        self._arrived = [0] * len(packages)
        self._supervisor = supervisor

    def on_populate_cache_start(self, _operation: int, name: str) -> int:
        return self._names.index(name)

    def on_download_start(self, package: int) -> int:
        return package

    def on_download_progress(self, package: int, arrived: int, _total: int | None) -> None:
        self._arrived[package] = arrived
        self._report()

    def on_populate_cache_complete(self, package: int) -> None:
        self.on_download_progress(package, self._sizes[package], None)

    def __getattr__(self, _event: str) -> Callable[..., int]:
        return self._report

    def _report(self, *_: object) -> int:
        self._supervisor.send(sum(self._arrived))
        return 0


def main() -> None:
    job, _, supervisor = assignment()
    packages = Environment(Path(job["pins"])).packages
    try:
        url = str(rattler.Channel(job["channel"]).base_url)
        installing = rattler.install(
            [_record(package, url) for package in packages],
            job["staged"],
            cache_dir=Path(job["downloads"]),
            alternative_target_prefix=job["prefix"],
            execute_link_scripts=False,
            client=rattler.Client(),
            reporter=_Reporter(packages, supervisor),  # type: ignore[arg-type]
        )
        asyncio.run(installing)
    except Exception as error:  # rattler's have no common root
        supervisor.send(str(error).split("\nCaused by: "))
    else:
        supervisor.send([])


if __name__ == "__main__":
    main()
