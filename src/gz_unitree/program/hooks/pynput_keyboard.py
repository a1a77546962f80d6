"""A backend of pynput's, whose listeners hear the scenario's keys."""

from __future__ import annotations

import contextlib
import enum
import importlib
import sys
import time
from typing import Any

_base: Any = importlib.import_module("pynput.keyboard._base")
_PERIOD = 0.02  # s between two looks at the keys

KeyCode = _base.KeyCode
# The base's own members all have one value, and so are one key.
Key: Any = enum.Enum(  # type: ignore[misc]
    "Key",
    {
        name: KeyCode.from_vk(
            0xFF00 + list(_base.Key.__members__).index(name[:-2] if name[-2:] == "_l" else name)
        )
        for name in _base.Key.__members__
    },
)


class Controller(_base.Controller):  # type: ignore[misc]
    _Key = Key

    def _handle(self, key: object, is_press: bool) -> None:
        """There is no screen to type on."""


class Listener(_base.Listener):  # type: ignore[misc]
    def _run(self) -> None:
        strokes = sys.modules["gz_unitree_strokes"].Strokes()
        strokes.tell_of_listening()
        self._mark_ready()
        with contextlib.suppress(Exception):  # `_emitter` has logged it, and `join` raises it
            while self.running:
                for is_down, name in strokes.new():
                    _base.Listener._emitter(Listener._tell)(self, is_down, name)
                time.sleep(_PERIOD)

    def _tell(self, is_down: bool, name: str) -> None:
        key = KeyCode.from_char(name) if len(name) == 1 else Key["esc" if name == "escape" else name]
        injected = [False] if hasattr(self, "_wrap") else []  # an argument since pynput 1.8
        (self.on_press if is_down else self.on_release)(key, *injected)

    def _stop_platform(self) -> None:
        """The loop sees that it is no longer running."""
