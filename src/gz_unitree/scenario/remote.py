"""The remote control's 40 bytes."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass

# In the order of their bits.
BUTTONS = (
    "R1", "L1", "start", "select", "R2", "L2", "F1", "F2", "A", "B", "X", "Y", "up", "right", "down", "left",
)  # fmt: skip
AXES = ("lx", "ly", "rx", "ry")

_LAYOUT = struct.Struct("<2sH3f4xf16x")
# The SDK's wrappers take 40 zero bytes for a lost remote, so an idle one still has this header.
_HEADER = b"\x55\x51"


@dataclass(frozen=True)
class Remote:
    keys: int = 0
    lx: float = 0.0
    ly: float = 0.0
    rx: float = 0.0
    ry: float = 0.0

    def packed(self) -> bytes:
        return _LAYOUT.pack(_HEADER, self.keys, self.lx, self.rx, self.ry, self.ly)


def key_bits(buttons: Iterable[str]) -> int:
    return sum(1 << BUTTONS.index(button) for button in set(buttons))
