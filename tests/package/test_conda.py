"""Installing pinned packages, from a small channel of our own on the loopback."""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gz_unitree import InputError, RunError
from gz_unitree.engines.gazebo.conda import MIRROR, Environment, cache_folder

pytest.importorskip("rattler", reason="needs the extra [gazebo]")

PLACEHOLDER = "/opt/placeholder"


def archive(name, padding):
    """Its one file holds the prefix, as Gazebo's configuration files do."""
    content = f"{PLACEHOLDER}\n".encode() + bytes(padding)
    path = {"_path": name, "path_type": "hardlink", "file_mode": "text", "prefix_placeholder": PLACEHOLDER}
    files = {
        "info/index.json": json.dumps(
            {"name": name, "version": "1", "build": "0", "build_number": 0}
        ).encode(),
        "info/paths.json": json.dumps({"paths_version": 1, "paths": [path]}).encode(),
        name: content,
    }
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:bz2") as tar:
        for file, data in files.items():
            (entry := tarfile.TarInfo(file)).size = len(data)
            tar.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


class Channel(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), partial(Handler, directory=folder))
        self.packages, self.pins, self.asked = folder / "conda-forge/linux-64", folder / "tools.txt", []
        self.packages.mkdir(parents=True)

    def pin(self, *names, padding=0):
        lines = []
        for name in names:
            (self.packages / f"{name}-1-0.tar.bz2").write_bytes(data := archive(name, padding))
            lines.append(f"linux-64/{name}-1-0.tar.bz2 {len(data)} {hashlib.sha256(data).hexdigest()}\n")
        self.pins.write_text("".join(lines))
        return Environment(self.pins)


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        self.server.asked.append(self.path.rpartition("/")[2].partition("-")[0])


@pytest.fixture
def channel(tmp_path, monkeypatch):
    with Channel(tmp_path / "channel") as server:
        monkeypatch.setenv(MIRROR, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_packages_arrive_once_and_know_their_final_place(channel):
    environment, arrived = (
        Environment(channel.pin("one", "two").pins, (("launcher/where", "echo $prefix"),)),
        [],
    )
    environment.install(arrived.append)
    assert (environment.prefix / "one").read_text() == f"{environment.prefix}\n"
    assert (
        subprocess.check_output(environment.prefix / "launcher/where", text=True) == f"{environment.prefix}\n"
    )
    assert max(arrived) == environment.download_size
    assert [path for path in cache_folder().iterdir() if path.is_dir()] == [environment.prefix]
    environment.install()
    assert sorted(channel.asked) == ["one", "two"]


def test_a_broken_download_installs_nothing_and_is_resumed(channel, monkeypatch):
    environment = channel.pin("one", "two")
    one_is_unpacked, send = threading.Event(), Handler.do_GET

    def refuse_two(request):
        if "two" not in request.path:
            return send(request)
        one_is_unpacked.wait(60)
        request.send_error(404)

    def notice(_bytes):
        if any(cache_folder().glob(".unfinished-*/packages/one-1-0/one")):
            one_is_unpacked.set()

    with (
        monkeypatch.context() as patch,
        pytest.raises(RunError, match=r"two-1-0.*404.*\nNothing was installed"),
    ):
        patch.setattr(Handler, "do_GET", refuse_two)
        environment.install(notice)
    assert not environment.prefix.exists()
    channel.asked.clear()
    environment.install()
    assert channel.asked == ["two"]
    assert (environment.prefix / "one").is_file()


def test_a_package_with_another_hash_is_refused(channel):
    environment = channel.pin("one")
    (channel.packages / "one-1-0.tar.bz2").write_bytes(archive("one", 1))
    with pytest.raises(RunError, match="mismatch"):
        environment.install()
    assert not environment.prefix.exists()


def test_no_network_a_wrong_mirror_and_an_unfit_folder_are_named(channel, monkeypatch, tmp_path):
    environment = channel.pin("one")
    channel.shutdown()
    channel.server_close()
    with pytest.raises(RunError, match=r"(?s)Connection refused.*needs the network"):
        environment.install()
    monkeypatch.setenv(MIRROR, "mirror")
    with pytest.raises(InputError, match="is no URL"):
        environment.install()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    with pytest.raises(InputError, match="holds ' '"):
        environment.install()


@pytest.mark.parametrize("known_ahead", [True, False])
def test_a_full_disk_is_named_and_left_as_it_was(channel, tmp_path, known_ahead):
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("a small disk needs the right to make a mount namespace")
    channel.pin("one", padding=2_000_000)
    if known_ahead:
        path, _, sha256 = channel.pins.read_text().split()
        channel.pins.write_text(f"{path} 2000000 {sha256}\n")
    (disk := tmp_path / "disk").mkdir()
    install = f"import sys, {Environment.__module__} as c; c.Environment(c.Path(sys.argv[1])).install()"
    script = (
        'mount -t tmpfs -o size=1m none "$XDG_CACHE_HOME" && "$@"; find "$XDG_CACHE_HOME" -type f -size +0'
    )
    done = subprocess.run(
        ["unshare", "-rm", "sh", "-c", script, "sh", sys.executable, "-c", install, channel.pins],
        env=os.environ | {"XDG_CACHE_HOME": str(disk)},
        capture_output=True,
        text=True,
    )
    assert "is too full" in done.stderr.splitlines()[-1]
    assert done.stdout == ""
    assert bool(channel.asked) != known_ahead
