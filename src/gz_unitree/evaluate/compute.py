"""The program's real compute time, which simulated time would hide."""

import numpy as np

from gz_unitree.evaluate.reading import Reading, Readings
from gz_unitree.report.model import ThreadCompute
from gz_unitree.trajectory import Times

LEAST_CYCLES = 5  # a thread that woke less often has no period to speak of


def thread_compute(compute: Times) -> tuple[ThreadCompute, ...]:
    threads = []
    for thread in np.unique(compute[:, 1]):
        times, _, seconds = compute[compute[:, 1] == thread].T
        # Several wakes at one instant are one cycle. The first holds the program's start-up.
        instants, cycle = np.unique(times, return_inverse=True)
        spent = np.bincount(cycle, weights=seconds)[1:]
        if len(spent) >= LEAST_CYCLES:
            median, p99, longest = np.percentile(spent, [50, 99, 100], method="lower").round(7).tolist()
            period = round(float(np.median(np.diff(instants))), 9)
            threads.append(
                ThreadCompute(
                    thread=int(thread),
                    cycles=len(spent),
                    period=period,
                    median=median,
                    p99=p99,
                    longest=longest,
                )
            )
    return tuple(thread for thread in threads if thread.period > 0)


def thread_name(thread: ThreadCompute) -> str:
    return f"thread {thread.thread}" if thread.thread else "the state callback"


def compute_readings(threads: tuple[ThreadCompute, ...]) -> Readings:
    if not threads:
        return {}
    busiest = max(threads, key=lambda thread: thread.p99 / thread.period)
    where = f"in {thread_name(busiest)}, {busiest.p99 * 1e3:.3g} ms of every {busiest.period * 1e3:.3g} ms"
    return {"compute_load": Reading(busiest.p99 / busiest.period, where)}
