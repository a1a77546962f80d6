"""Holds simulated time still while pdb or debugpy has the program, and stops it for --debug-at."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import sys
import sysconfig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from types import FrameType
    from typing import Any, TextIO

_HELD, _HELD_AT_A_PROMPT, _ON_THE_REAL_CLOCK = 1, 2, 3  # see native/clock/clock.h
_CLOCK = ctypes.CDLL(None)
# Between the program and DDS. They may also lie in the program's own folder.
_TRANSPORTS = ("cyclonedds", "unitree_sdk2py", "rclpy")
_LIBRARIES = (*(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")), "<")


@contextlib.contextmanager
def _mode(mode: int) -> Iterator[None]:
    before = _CLOCK.gzu_set_mode(mode)
    try:
        yield
    finally:
        _CLOCK.gzu_set_mode(before)


@functools.lru_cache(maxsize=None)  # noqa: UP033
def _terminal(mode: str) -> TextIO:
    """Not the program's own, which it may have set to single keys, or may be reading in another thread."""
    path = os.environ["GZ_UNITREE_DEBUGGER"]
    return os.fdopen(os.open(path, os.O_RDWR | os.O_NOCTTY), mode, 1, errors="replace")  # type: ignore[return-value]


def connect_pdb(pdb: Any) -> None:
    set_up, interact = pdb.Pdb.__init__, pdb.Pdb.interaction

    def set_up_on_terminal(self: Any, *arguments: Any, **options: Any) -> None:
        set_up(self, *arguments, **options)
        if type(self).cmdloop is pdb.Pdb.cmdloop:  # ipdb has a prompt of its own
            self.stdin, self.stdout, self.use_rawinput = _terminal("r"), _terminal("w"), False

    def interaction(self: Any, *arguments: Any) -> Any:
        # Not through _mode, in which a user who steps would find themselves.
        before = _CLOCK.gzu_set_mode(_HELD_AT_A_PROMPT if self.stdin is _terminal("r") else _HELD)
        try:
            return interact(self, *arguments)
        finally:
            _CLOCK.gzu_set_mode(before)

    pdb.Pdb.__init__, pdb.Pdb.interaction = set_up_on_terminal, interaction


def connect_pydevd(pydevd: Any) -> None:
    pydevd.PyDB.do_wait_suspend = _mode(_HELD)(pydevd.PyDB.do_wait_suspend)
    tracing = (
        pydevd.pydevd_tracing
    )  # it starts a thread and waits for it, in the middle of the program's cycle
    tracing.set_trace_to_threads = _mode(_HELD)(tracing.set_trace_to_threads)


def connect_debugpy(api: Any) -> None:
    """Its threads and its adapter's process keep the real clock."""

    def outside_the_run(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*arguments: Any, **options: Any) -> Any:
            clock = os.environ.pop("GZ_UNITREE_CLOCK")
            try:
                with _mode(_ON_THE_REAL_CLOCK):
                    address = function(*arguments, **options)
            finally:
                os.environ["GZ_UNITREE_CLOCK"] = clock
            if address:  # at which it listens
                with open(os.path.join(os.path.dirname(clock), "debugger-port"), "w") as file:
                    file.write(f"{address[1]}\n")
            return address

        return call

    api.listen, api.wait_for_client = outside_the_run(api.listen), outside_the_run(api.wait_for_client)


def _foreignness(frame: FrameType) -> tuple[bool, bool]:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in _TRANSPORTS, frame.f_code.co_filename.startswith(_LIBRARIES)


def _stop(caller: FrameType | None) -> None:
    """At the next line of the innermost function that is the user's."""
    frames = []
    while caller:
        frames.append(caller)
        caller = caller.f_back
    frame = min(frames, key=_foreignness)
    with _mode(_HELD):
        if getattr(sys.modules.get("debugpy"), "is_client_connected", bool)():
            sys.modules["pydevd"].settrace(suspend=True, trace_only_current_thread=True, stop_at_frame=frame)
            return
        import pdb

        debugger: Any = pdb.Pdb(nosigint=True)
        debugger.reset()
        for each in frames[frames.index(frame) :]:
            each.f_trace, debugger.botframe = debugger.trace_dispatch, each
        debugger.set_next(frame)
        if frame.f_back and _foreignness(frame.f_back) <= _foreignness(frame):
            # If the write was that function's last line, its caller is the better place.
            debugger.user_return = lambda *_: None
            debugger.preloop = lambda: vars(debugger).pop("user_return", None)
    sys.settrace(debugger.trace_dispatch)


def _stop_main_thread(_: object) -> int:
    _stop(sys._getframe().f_back)
    return 0


def _stop_after_write() -> None:
    if sys._getframe().f_back:
        _stop(sys._getframe().f_back)
    else:  # a thread of a C++ library sends the commands
        ctypes.pythonapi.Py_AddPendingCall(_STOP_MAIN_THREAD, None)


_STOP_MAIN_THREAD = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(_stop_main_thread)
_STOP_AFTER_WRITE = ctypes.CFUNCTYPE(None)(_stop_after_write)


def await_stop() -> None:
    _CLOCK.gzu_stop_with(_STOP_AFTER_WRITE)
