"""Puts the scenario's keys into pygame's queue whenever the program looks at that."""

from __future__ import annotations

import functools
import time
from typing import Any, Callable

_CONSTANTS = {"enter": "RETURN", "shift": "LSHIFT", "ctrl": "LCTRL", "alt": "LALT"}
_TEXTS = {"space": " ", "enter": "\r", "tab": "\t", "escape": "\x1b", "backspace": "\b"}
_WAITING_PERIOD = 0.02  # s


class _Pressed:
    def __init__(self, keys: frozenset[int]) -> None:
        self._keys = keys

    def __getitem__(self, key: int) -> bool:
        return key in self._keys

    def __len__(self) -> int:
        return 512

    def __iter__(self) -> Any:
        return (key in {held % 512 for held in self._keys} for key in range(512))


def connect(pygame: Any, strokes: Any) -> None:
    held: dict[int, int] = {}  # each key that is down, with the modifier that it is
    post, peek, wait = pygame.event.post, pygame.event.peek, pygame.event.wait

    def modifiers() -> int:
        return sum(set(held.values()))

    def pump() -> None:
        if not pygame.display.get_init():
            return
        if pygame.display.get_surface():  # without a window, it only reads a joystick
            strokes.tell_of_listening()
        for is_down, name in strokes.new():
            constant = _CONSTANTS.get(name, name.replace("_", "").upper())
            key = ord(name.lower()[0]) if len(name) == 1 else getattr(pygame, "K_" + constant)
            held.pop(key, None)
            if is_down:
                held[key] = pygame.KMOD_LSHIFT if name.isupper() else getattr(pygame, "KMOD_" + constant, 0)
            text = name if len(name) == 1 else _TEXTS.get(name, "")
            fields = {"key": key, "unicode": text, "mod": modifiers(), "scancode": 0, "window": None}
            post(pygame.event.Event(pygame.KEYDOWN if is_down else pygame.KEYUP, fields))

    def after_pump(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def pumped(*arguments: Any, **options: Any) -> Any:
            pump()
            return function(*arguments, **options)

        return pumped

    def wait_for_keys(timeout: int = 0) -> Any:
        pump()
        while not timeout and not peek():
            time.sleep(_WAITING_PERIOD)
            pump()
        return wait(timeout) if timeout else wait()

    for name in ("get", "poll", "peek", "pump", "clear"):
        setattr(pygame.event, name, after_pump(getattr(pygame.event, name)))
    pygame.event.wait = wait_for_keys
    pygame.key.get_pressed = lambda: _Pressed(frozenset(held))
    pygame.key.get_mods = modifiers
