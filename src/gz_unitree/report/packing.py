"""Data for the page's scripts, small and free of markup. templates/packing.js unpacks it."""

import base64
import zlib

import numpy as np

from gz_unitree.model.samples import Floats

_LEVELS = 4000  # between a curve's least and greatest value: more than a screen shows, and three digits


def packed(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 2)).decode()


def packed_curve(values: Floats) -> tuple[float, float, str]:
    """The value of level 0, the size of a level, and the changes of level: low bytes, then high bytes.

    Level 0 itself is a gap, where the value is not finite.
    """
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    size = (high - low) / _LEVELS or 1.0
    levels = np.where(known, np.rint((values.astype(float) - low) / size) + 1, 0).astype(np.int16)
    changes = np.diff(levels, prepend=0).astype("<i2")
    return low - size, size, packed(changes.view(np.uint8).reshape(-1, 2).T.tobytes())
