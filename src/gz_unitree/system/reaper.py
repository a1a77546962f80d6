"""Runs one command and outlives whoever asked for it, to end its descendants.

Started as a script by `processes.ProcessTree`, so it imports nothing but the standard library.
Arguments: LIFELINE_FD PASSED_FDS COMMAND...
"""

import contextlib
import ctypes
import os
import select
import signal
import subprocess
import sys

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Make this process the parent of every descendant whose own parent dies."""
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def parents() -> dict[int, int]:
    """The parent of each process on the machine."""
    found = {}
    for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
            found[int(name)] = int(file.read().rpartition(b")")[2].split()[1])
    return found


def _end_descendants() -> None:
    # Only our own children are signalled: their ids cannot be reused before we reap them.
    # Each one's children become ours when it dies.
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
            children = [pid for pid, parent in parents().items() if parent == os.getpid()]
            for pid in children:
                os.kill(pid, signal.SIGKILL)
            for pid in children:
                os.waitpid(pid, 0)


def _run(command: list[str], passed: list[int], lifeline: int) -> int:
    woken, waker = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(waker, warn_on_full_buffer=False)
    # Handlers, not SIG_IGN, which the command would inherit.
    for number in (signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    libc = ctypes.CDLL(None)
    try:
        child = subprocess.Popen(
            command,
            pass_fds=passed,
            preexec_fn=lambda: libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0),
        )
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        return 127
    finally:
        for descriptor in passed:
            os.close(descriptor)
    events = select.poll()
    events.register(lifeline, select.POLLIN)
    events.register(woken, select.POLLIN)
    while child.poll() is None:
        if any(descriptor == lifeline for descriptor, _ in events.poll()):
            child.kill()
            break
        os.read(woken, 4096)
    return child.wait()


def _main() -> None:
    lifeline = int(sys.argv[1])
    adopt_orphans()
    try:
        status = _run(sys.argv[3:], [int(text) for text in sys.argv[2].split()], lifeline)
        _end_descendants()
        with contextlib.suppress(OSError):
            os.write(lifeline, str(status).encode())
            while os.read(lifeline, 64):  # closing with a byte unread would reset the socket
                pass
    finally:
        _end_descendants()


if __name__ == "__main__":
    _main()
