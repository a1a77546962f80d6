"""Waits 30 ms in each of Python's ways, and prints how many microseconds each took."""

import asyncio
import concurrent.futures
import contextlib
import datetime
import json
import multiprocessing
import os
import queue
import select
import selectors
import signal
import socket
import subprocess
import threading
import time

from unitree_sdk2py.utils.thread import RecurrentThread

LENGTH = 0.03
silent, _ = os.pipe()


def spin(clock):
    start = clock()
    while clock() - start < LENGTH:
        pass


def condition():
    with (waited_on := threading.Condition()):
        waited_on.wait(LENGTH)


def timer():
    fired = threading.Event()
    threading.Timer(LENGTH, fired.set).start()
    fired.wait()


def receive():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(LENGTH)
        listener.recv(1)


def interval_timer():
    signal.signal(signal.SIGALRM, lambda *_: None)
    signal.setitimer(signal.ITIMER_REAL, LENGTH)
    signal.pause()


def recurrent_thread():
    ticks = threading.Semaphore(0)
    thread = RecurrentThread(LENGTH / 3, ticks.release)
    thread.Start()
    for _ in range(4):
        ticks.acquire()


def forked():
    child = multiprocessing.get_context("fork").Process(target=time.sleep, args=[LENGTH])
    child.start()
    child.join()


def with_signals_blocked():
    before = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    time.sleep(LENGTH)
    signal.pthread_sigmask(signal.SIG_SETMASK, before)


WAYS = {
    "sleep": lambda: time.sleep(LENGTH),
    "event": lambda: threading.Event().wait(LENGTH),
    "condition": condition,
    "queue": lambda: queue.Queue().get(timeout=LENGTH),
    "future": lambda: concurrent.futures.Future().result(LENGTH),
    "timer": timer,
    "select": lambda: select.select([silent], [], [], LENGTH),
    "poll": lambda: select.poll().poll(LENGTH * 1000),
    "epoll": lambda: selectors.EpollSelector().select(LENGTH),
    "socket": receive,
    "asyncio": lambda: asyncio.run(asyncio.sleep(LENGTH)),
    "sigtimedwait": lambda: signal.sigtimedwait([signal.SIGUSR1], LENGTH),
    "setitimer": interval_timer,
    "child": lambda: subprocess.run(["sh", "-c", f"sleep {LENGTH}"], check=True),
    "fork": forked,
    "blocked signals": with_signals_blocked,
    "spin on perf_counter": lambda: spin(time.perf_counter),
    "spin on time": lambda: spin(time.time),
    "spin on datetime": lambda: spin(lambda: datetime.datetime.now().timestamp()),
    "timerfd": recurrent_thread,
}
took = {}
for name, way in WAYS.items():
    began = time.monotonic_ns()
    with contextlib.suppress(TimeoutError, queue.Empty):
        way()
    took[name] = (time.monotonic_ns() - began) // 1000
print(json.dumps(took))
