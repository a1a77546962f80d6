"""The program's real compute time, which simulated time would hide."""

import numpy as np

from gz_unitree.evaluate.measured_run import MeasuredRun, Reading
from gz_unitree.results.report import ThreadCompute
from gz_unitree.results.trajectory import Times

LEAST_CYCLES = 5  # a thread that woke less often has no period to speak of


# s for each state. It is what Unitree's Python SDK takes to decode one, which no program can avoid.
_MOST_DECODING = 0.0015


def thread_compute(run: MeasuredRun) -> tuple[ThreadCompute, ...]:
    threads, compute, command_time = [], run.trajectory.compute, run.trajectory.command_time
    for thread in sorted(np.unique(compute[:, 1]), key=lambda number: number == 0):
        times, _, seconds = compute[compute[:, 1] == thread].T
        if not thread:
            times, seconds = _by_command_period(times, seconds, command_time)
        # Several wakes at one instant are one cycle. The first holds the program's start-up.
        instants, cycle = np.unique(times, return_inverse=True)
        spent = np.bincount(cycle, weights=seconds)[1:]
        if len(spent) >= LEAST_CYCLES:
            median, p99, longest = np.percentile(spent, [50, 99, 100], method="lower").round(7).tolist()
            period = round(float(np.median(np.diff(instants))), 9)
            figures = {"period": period, "median": median, "p99": p99, "longest": longest}
            threads.append(ThreadCompute(thread=int(thread), cycles=len(spent), **figures))
    return tuple(thread for thread in threads if thread.period > 0)


def _by_command_period(times: Times, seconds: Times, command_time: Times) -> tuple[Times, Times]:
    """States queue up, so the callback's work must fit between two commands and not between two states."""
    if len(command_time) < 2 or len(times) < 2:
        return times, seconds
    period = max(float(np.median(np.diff(each))) for each in (command_time, times))
    decoding = min(float(np.median(seconds)), _MOST_DECODING)
    cycles, cycle = np.unique(np.floor(times / period + 1e-6), return_inverse=True)
    states = np.bincount(cycle)
    work = np.bincount(cycle, weights=seconds) - decoding * (states - 1)
    return cycles * period, np.maximum(work, 0)


def thread_name(thread: ThreadCompute) -> str:
    return f"thread {thread.thread}" if thread.thread else "the state callback"


def command_rate(run: MeasuredRun) -> float | None:
    return run.episode.command_rate


def compute_load(run: MeasuredRun) -> Reading | None:
    if not (threads := run.once(thread_compute)):
        return None
    busiest = max(threads, key=lambda thread: thread.p99 / thread.period)
    where = f"in {thread_name(busiest)}, {busiest.p99 * 1e3:.3g} ms of every {busiest.period * 1e3:.3g} ms"
    return Reading(busiest.p99 / busiest.period, where)
