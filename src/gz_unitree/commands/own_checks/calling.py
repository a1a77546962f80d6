"""In the worker: loads the user's files, calls their functions, and words what goes wrong in them."""

import inspect
import linecache
import math
import numbers
import os
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from gz_unitree.core import names
from gz_unitree.core.errors import InputError
from gz_unitree.core.text_files import read_text
from gz_unitree.system.logs import log_tail
from gz_unitree.system.supervisor import Channel

_MAX_BYTES = 2**20
_PRINTED_LINES, _LONGEST_TEXT = 10, 300
_RETURN = "Return a number, True or False"


class _Misuse(Exception):
    """Its text is all that the user needs."""


def answer_all(job: dict[str, Any], channel: Channel) -> None:
    """Sends None when it is ready. Then, for each function, None once that is loaded, and an Answer."""
    run = job["run"] and _read_only(job["run"])
    is_tested = run and len(run.time[run.checked]) > 1
    os.chdir(job["folder"])
    sys.dont_write_bytecode = True  # the user's folder stays as it is
    with Path(job["printed"]).open("a", buffering=1, errors="replace") as printed:
        sys.stdout = sys.stderr = printed
        channel.send(None)
        for name, file, is_bounded in job["functions"]:
            answer: dict[str, Any] = {}
            try:
                try:
                    function = _function(Path(file), name)
                finally:
                    channel.send(None)
                if is_tested:
                    answer = _as_answer(function(run), is_bounded)
            except _Misuse as error:
                answer = {"fault": str(error)}
            except BaseException as error:  # SystemExit too
                answer = {"fault": _raised(error, Path(file)), "raised": True}
            printed.flush()
            channel.send(answer | {"printed": log_tail(Path(job["printed"]), _PRINTED_LINES)})
            printed.truncate(0)


def _read_only(path: str) -> Any:
    """So that no function changes what the next one sees."""
    import numpy as np

    from gz_unitree.evaluate.inspection import load_trajectory

    run = load_trajectory(path)
    for array in (run.time, *vars(run).values()):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return run


@cache
def _module(path: Path) -> ModuleType:
    try:
        source = read_text(path, max_bytes=_MAX_BYTES)
    except InputError as error:
        raise _Misuse(
            f"{error}. The function's name is the table's key" if ":" in path.name else error
        ) from None
    linecache.cache[str(path)] = (len(source), None, source.splitlines(keepends=True), str(path))
    module = sys.modules[f"_own_{path.stem}"] = ModuleType(f"_own_{path.stem}")  # it must shadow no import
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    exec(compile(source, path, "exec"), vars(module))
    return module


def _function(path: Path, name: str) -> Callable[[Any], Any]:
    module = _module(path)
    found = {key: value for key, value in vars(module).items() if callable(value)}
    if (spelled := name if name in found else names.find(name, found)) is None:
        own = [key for key, value in found.items() if getattr(value, "__module__", "") == module.__name__]
        raise _Misuse(f"{path}: {names.unknown('function', name, own) if own else 'has no function'}")
    try:
        inspect.signature(found[spelled]).bind(None)
    except TypeError:
        raise _Misuse(f"{path}: {spelled} must take one argument, the run") from None
    return found[spelled]  # type: ignore[no-any-return]


def _as_answer(returned: Any, is_bounded: bool) -> dict[str, Any]:
    has_words = isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], str)
    value, words = returned if has_words else (returned, "")
    if (shape := getattr(value, "shape", None)) is not None:
        if shape != ():
            raise _Misuse(
                f"it returned an array of shape {tuple(shape)}. {_RETURN}, as .max() or .all() gives"
            )
        value = value.item()
    if isinstance(value, bool) and is_bounded:
        raise _Misuse(f"it returned {value}, which has no min or max. Return a number, or leave those out")
    if not isinstance(value, numbers.Real):
        raise _Misuse(f"it returned {_one_line(repr(value)):.80}. {_RETURN}")
    if not isinstance(value, bool):
        value = float(value) if math.isfinite(value) else None
    return {"value": value, "words": _one_line(words), "called": True}


def _one_line(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().split())[:_LONGEST_TEXT]


def _raised(error: BaseException, path: Path) -> str:
    """One line that names the place in the user's file, and then the traceback."""
    trace = traceback.TracebackException.from_exception(error)
    trace.stack[:] = [frame for frame in trace.stack if frame.filename != __file__]
    lines, said = [frame.lineno for frame in trace.stack if frame.filename == str(path)], str(error)
    if isinstance(error, SyntaxError) and error.filename == str(path):
        lines, said = [error.lineno], error.msg
    place = f"{path.name}, line {lines[-1]}," if lines and lines[-1] else path.name
    told = f"{place} raised {type(error).__name__}: {_one_line(said)}".removesuffix(": ")
    if isinstance(error, AssertionError):
        told += ". To fail the run, return False"
    elif isinstance(error, ModuleNotFoundError):
        told += f". Install it for {sys.executable}, which runs the checks"
    return f"{told}\n{''.join(trace.format()).rstrip()}".encode(errors="replace").decode()
