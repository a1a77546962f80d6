"""Streams frames through ffmpeg into an MP4 that browsers play."""

import contextlib
import ctypes
import fcntl
import os
import shutil
import subprocess
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

import ffmpeg
import imageio_ffmpeg

from gz_unitree.core.errors import RunError
from gz_unitree.system.processes import describe_exit
from gz_unitree.video.frames import FPS, HEIGHT, WIDTH, Pixels

_CLOSE_ON_EXEC = 1


def find_ffmpeg() -> str:
    """The system's ffmpeg if it can write H.264, which some distributions leave out; else the wheel's."""
    if system := shutil.which("ffmpeg"):
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            listed = subprocess.run([system, "-encoders"], capture_output=True, timeout=10, check=True)
            if b"libx264" in listed.stdout:
                return system
    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError as error:
        raise RunError("no ffmpeg with libx264 was found. Install the package ffmpeg") from error


def encode(frames: Iterable[Pixels], path: Path) -> None:
    """There is no deadline here: `make_video` watches the progress."""
    source = ffmpeg.input("pipe:", format="rawvideo", pix_fmt="rgb0", s=f"{WIDTH}x{HEIGHT}", framerate=FPS)
    output = source.output(
        f"file:{path}",
        format="mp4",
        vcodec="libx264",
        pix_fmt="yuv420p",
        preset="ultrafast",
        x264opts="deblock=0,0",  # cheap, and the preset leaves it out
        qp=21,  # constant, as a constant rate factor has to look at each frame twice
        sws_flags="bilinear",  # which is quicker than fast_bilinear, from four bytes a pixel
        g=FPS,  # a key frame every second, for scrubbing
        threads=1,  # each holds frames, and the renderer is the slower end anyway
        colorspace="smpte170m",  # the matrix that ffmpeg converts with; players would guess another at 720p
        movflags="+faststart",
    )
    command = output.global_args("-loglevel", "error", "-xerror", "-filter_threads", "1").compile(
        find_ffmpeg(), overwrite_output=True
    )
    # In memory, so that ffmpeg can still say that the disk is full.
    # Through the C library, as conda's Pythons have no os.memfd_create.
    with os.fdopen(ctypes.CDLL(None).memfd_create(b"ffmpeg", _CLOSE_ON_EXEC), "w+b") as log:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=log)
        assert process.stdin
        with contextlib.suppress(OSError):  # a frame then takes 4 writes, not 57
            fcntl.fcntl(process.stdin, fcntl.F_SETPIPE_SZ, 2**20)
        try:
            with contextlib.suppress(BrokenPipeError), process.stdin as pipe:
                _feed(frames, pipe)
        except BaseException:
            process.kill()
            raise
        finally:
            status = process.wait()
        log.seek(0)
        said = log.read().decode(errors="replace").strip().splitlines()
    # Some releases of ffmpeg exit 0 after a failed write.
    if status or any("Error" in line for line in said):
        raise RunError(f"ffmpeg {describe_exit(status)}" + (f": {said[0]}" if said else ""))


def _feed(frames: Iterable[Pixels], pipe: IO[bytes]) -> None:
    """Each frame is written while the next is drawn."""
    with ThreadPoolExecutor(1) as writer:
        written = writer.submit(pipe.write, b"")
        for frame in frames:
            written.result()
            written = writer.submit(pipe.write, frame.data)
        written.result()
