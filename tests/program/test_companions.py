"""What programs bring along: allocators, multicast, several processes, the date, a slow start."""

import os
import re
import subprocess
import sys

import pytest
from support.native_programs import compiled
from support.runs import BRIEF_OPTIONS, cli, run, run_source, script

# As jemalloc does while it starts, before it can allocate anything.
CLOCK_READING_ALLOCATOR = """
#include <time.h>
extern "C" void* __libc_malloc(size_t);
extern "C" void* malloc(size_t size) {
  timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return __libc_malloc(size);
}
int main() { return !malloc(1); }
"""


def test_an_allocator_may_read_the_clock(tmp_path):
    (tmp_path / "allocator.c").write_text(CLOCK_READING_ALLOCATOR)
    compiled(tmp_path / "allocator.c", tmp_path, "-rdynamic")
    outcome = run_source(tmp_path, "assert os.system('./allocator') == 0; Client().hold()")
    assert outcome.report.passed, outcome.log


def test_multicast_works_inside_the_run(tmp_path):
    source = """
        import socket
        group, link = ("239.255.76.67", 7667), socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        link.bind(group)
        link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(group[0]) + bytes(4))
        link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
        link.sendto(b"hello", group)
        assert link.recv(9) == b"hello"
        Client().hold()
    """
    outcome = run_source(tmp_path, source)
    if outcome.run.isolation != "namespace":
        pytest.skip("needs a network namespace")
    assert outcome.report.passed, outcome.log


def test_processes_that_start_together_wake_in_the_order_of_the_script(tmp_path):
    script(tmp_path, "time.sleep(0.1); print('woke', sys.argv[1])", "sleeper.py")
    script(tmp_path, "Client().hold()")
    # The first takes its place among the threads last.
    late = "i=0; while [ $i -lt 20000 ]; do i=$((i+1)); done"
    lines = f'({late}; exec "$0" sleeper.py first) & "$0" sleeper.py second & exec "$0" program.py'
    log = run(tmp_path, ["sh", "-c", lines, sys.executable]).log
    assert [line for line in log.splitlines() if line.startswith("woke")] == ["woke first", "woke second"]


def test_verify_names_the_date_and_the_key_cures_it(tmp_path):
    source = "robot = Client(); robot.command.motor_cmd[ELBOW].q = time.time() % 997 / 997; robot.hold()"
    assert "add date = 2026-01-01T00:00:00Z" in run_source(tmp_path, source, verify=True).run.reason
    assert run_source(tmp_path, source, verify=True, date="2026-01-01T00:00:00Z").report.passed


def test_verify_does_not_blame_the_date_for_one_odd_run(tmp_path):
    source = """
        with open("starts", "a") as starts:
            is_second = starts.tell() == starts.write(".")
        robot = Client()
        robot.hold(0.1)
        robot.command.motor_cmd[ELBOW].q = is_second / 10
        robot.hold()
    """
    run = run_source(tmp_path, source, verify=True, duration=0.3).run
    assert run.cause == "diverged" and "threads that run at once" in run.message
    assert "date" not in run.message


@pytest.mark.slow
def test_work_on_a_starved_core_is_no_hang(tmp_path):
    source = """
        robot = Client()
        robot.hold(0.1)
        began = time.process_time()
        while time.process_time() < began + 0.5: sum(range(10_000))
        robot.hold()
    """
    one_core = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
    options = [*BRIEF_OPTIONS, "--engine", "mujoco", "--duration", "0.3", "--set", "hang_timeout=1"]
    hogs = [
        subprocess.Popen([*one_core, "sh", "-c", "while :; do :; done"], start_new_session=True)
        for _ in range(2)
    ]
    try:
        status, output = cli(tmp_path, "run", *options, "--", *script(tmp_path, source), launcher=one_core)
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert status == 0, output


def test_a_command_that_is_written_as_soon_as_its_writer_exists_arrives(tmp_path):
    source = """
        from cyclonedds.domain import DomainParticipant
        from cyclonedds.pub import DataWriter
        from cyclonedds.topic import Topic
        from client import LowCmd_, unitree_hg_msg_dds__LowCmd_ as blank
        command, participant = blank(), DomainParticipant(0)
        topic, writers = Topic(participant, "rt/lowcmd", LowCmd_), []
        while True:
            writers.append(DataWriter(participant, topic))
            writers[-1].write(command)
            time.sleep(0.0625)
    """
    assert run_source(tmp_path, source).trajectory.command_time.tolist() == [n / 16 for n in range(16)]


def test_a_thread_that_polls_is_named_and_the_key_calms_it(tmp_path):
    source = """
        robot, wakes = Client(), []
        def poll():
            while True: wakes.append(time.sleep(2e-4))
        threading.Thread(target=poll, daemon=True).start()
        robot.hold(0.5), print([len(wakes)]), robot.hold()
    """
    slow = run_source(tmp_path, source, duration=0.6)
    assert re.search(r"thread \d+ \(.+\) wakes \d+ times a second.* shortest_sleep", slow.notes)
    assert slow.printed[0] > 2400
    calm = run_source(tmp_path, source, duration=0.6, shortest_sleep=0.002)
    assert (calm.run.fingerprint, calm.notes) == (slow.run.fingerprint, "")
    assert calm.printed[0] <= 250


def test_fast_dds_is_named_with_its_remedy(tmp_path):
    (tmp_path / "empty.c").write_text("")
    compiled(tmp_path / "empty.c", tmp_path, "-shared").rename(tmp_path / "libfastrtps.so.2")
    outcome = run_source(tmp_path, "import ctypes; ctypes.CDLL('./libfastrtps.so.2'); Client().hold()")
    assert "uses Fast DDS" in outcome.notes and "rmw_cyclonedds_cpp" in outcome.notes


def test_fast_dds_that_is_only_linked_is_not_named(tmp_path):
    (tmp_path / "empty.c").write_text("")
    for name in ("libfastdds.so.3", "librmw_cyclonedds_cpp.so"):
        compiled(tmp_path / "empty.c", tmp_path, "-shared").rename(tmp_path / name)
    loads = "import ctypes, glob; list(map(ctypes.CDLL, glob.glob('./lib*')))"
    outcome = run_source(tmp_path, f"{loads}; Client().hold()")
    assert outcome.report.passed and "Fast DDS" not in outcome.notes


def test_a_wait_of_decades_does_not_end_at_once(tmp_path):
    source = """
        robot, woken = Client(), []
        for seconds in (1e9, 1.5e9, 2e9, 9e9):
            for wait in (time.sleep, threading.Event().wait):
                threading.Thread(target=lambda: woken.append(wait(seconds)), daemon=True).start()
        robot.hold(0.2), print(json.dumps(woken)), robot.hold()
    """
    assert run_source(tmp_path, source, duration=0.3).printed == []
