"""Unitree's checksum: CRC-32/MPEG-2 over 32-bit words, each fed from its top bit."""

import zlib

import numpy as np
from numpy.typing import NDArray

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def crc(words: NDArray[np.uint32]) -> int:
    # zlib has the same polynomial, but mirrors its input and its result, and inverts the result.
    mirrored = zlib.crc32(words.byteswap().tobytes().translate(_MIRRORED)) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED), "big")
