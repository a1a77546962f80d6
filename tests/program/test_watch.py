"""What the watch makes of a program's threads."""

import subprocess
import sys

from gz_unitree.program.watch import Watch

NAMES_ITS_THREAD_LATE = """
import ctypes, threading
def work():
    print(flush=True), input()
    ctypes.CDLL(None).prctl(15, b"recv", 0, 0, 0)  # PR_SET_NAME
    print(flush=True), input()
threading.Thread(target=work).start()
"""


def test_a_dds_thread_counts_though_it_was_first_seen_without_its_name():
    command = [sys.executable, "-c", NAMES_ITS_THREAD_LATE]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as program:
        program.stdout.readline()
        watch = Watch(lambda: [program.pid])
        program.stdin.write(b"\n")
        program.stdout.readline()
        answers = watch.has_new_dds_threads(), watch.has_new_dds_threads()
        program.stdin.write(b"\n")
    assert answers == (True, False)
