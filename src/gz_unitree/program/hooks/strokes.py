"""Reads the keys that program/keyboard.py appends to a file: a line for each, such as "+w" and then "-w"."""

from __future__ import annotations

import os


class Strokes:
    def __init__(self) -> None:
        self._path = os.environ["GZ_UNITREE_KEYS"]
        self._read, self._has_told = os.path.getsize(self._path), False

    def tell_of_listening(self) -> None:
        if not self._has_told:
            os.utime(self._path + ".heard", (1, 1))
            self._has_told = True

    def new(self) -> list[tuple[bool, str]]:
        """Whether each went down, and its name."""
        if os.path.getsize(self._path) == self._read:
            return []
        with open(self._path, "rb") as file:
            file.seek(self._read)
            lines, self._read = file.read().decode().split("\n"), file.tell()
        return [(line[0] == "+", line[1:]) for line in lines if line]
