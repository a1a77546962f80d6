"""Python runs this as the program starts. It adds our hooks, and then gets out of the way.

The files of this folder run in the program's own Python, of 3.7 or later. They use only its standard library.
"""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False  # importing `typing` would cost each process of the program several ms
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

_HERE = os.path.dirname(__file__)


def _spec(name: str, file: str) -> Any:
    from importlib.util import spec_from_file_location

    return spec_from_file_location(name, os.path.join(_HERE, file + ".py"))


def _hook(file: str) -> Any:
    from importlib.util import module_from_spec

    name = "gz_unitree_" + file
    if name not in sys.modules:
        spec = _spec(name, file)
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def _connect_pygame(pygame: ModuleType) -> None:
    _hook("pygame_keyboard").connect(pygame, _hook("strokes").Strokes())


class _Libraries:
    """Gives pygame and pynput the scenario's keys, in place of those of a screen, and meets debuggers."""

    def __init__(self) -> None:
        self._once_loaded: dict[str, Callable[[ModuleType], None]] = {"pygame": _connect_pygame}
        if "GZ_UNITREE_DEBUGGER" in os.environ and "GZ_UNITREE_CLOCK" in os.environ:
            debuggers = _hook("debuggers")
            debuggers.await_stop()
            self._once_loaded["pdb"] = debuggers.connect_pdb
            self._once_loaded["pydevd"] = debuggers.connect_pydevd
            self._once_loaded["debugpy.server.api"] = debuggers.connect_debugpy

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name == "pygame":
            os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
            os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
        if name == "pynput":
            os.environ.update(PYNPUT_BACKEND_KEYBOARD="dummy", PYNPUT_BACKEND_MOUSE="dummy")
        if name == "pynput.keyboard._dummy":
            _hook("strokes")
            return _spec(name, "pynput_keyboard")  # type: ignore[no-any-return]
        if name not in self._once_loaded:
            return None
        from importlib.machinery import PathFinder

        spec: Any = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            execute = spec.loader.exec_module

            def execute_and_connect(module: ModuleType) -> None:
                execute(module)
                self._once_loaded[name](module)

            spec.loader.exec_module = execute_and_connect
        return spec  # type: ignore[no-any-return]


def _step_aside() -> None:
    """Take this folder off the path, and run the sitecustomize that it has hidden."""
    sys.path[:] = [entry for entry in sys.path if entry != _HERE]
    others = [entry for entry in os.environ.pop("PYTHONPATH", "").split(os.pathsep) if entry != _HERE]
    if others:
        os.environ["PYTHONPATH"] = os.pathsep.join(others)
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        if error.name != __name__:
            raise
    finally:
        sys.modules.setdefault(__name__, ours)


if __name__ == "sitecustomize":
    sys.meta_path.insert(0, _Libraries())
    _step_aside()
