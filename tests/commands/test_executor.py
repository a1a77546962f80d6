"""Copies that run at once give the verdicts that they give one after another, and no result is dropped."""

import pytest
from support.runs import BRIEF, script

from gz_unitree.commands.executor import Executor
from gz_unitree.commands.plan import make_plan

# Each copy goes on only once both have got this far. Listing a folder is no use of a file.
MEET = """
open(f"met/{os.getpid()}", "w").close()
while len(os.listdir("met")) < 2: pass
"""
LOCK = """
import fcntl
try: fcntl.flock(lock := open("lock", "w"), fcntl.LOCK_EX | fcntl.LOCK_NB); got = True
except BlockingIOError: got = False
"""
SOCKET = """
import atexit, socket
try: (server := socket.socket(socket.AF_UNIX)).bind("socket"); got = True
except OSError: got = False
if got: signal.signal(signal.SIGTERM, lambda *_: (os.unlink("socket"), os._exit(0)))
"""


def side_by_side(folder, source):
    (folder / "met").mkdir()
    command = script(folder, f"robot = Client()\n{source}\nrobot.hold()")
    request = make_plan(None, command, BRIEF | {"duration": 0.2}, folder=folder).request("mujoco")
    executor = Executor(jobs=2)
    return sorted(executor.map(executor.run, [request] * 2), key=lambda each: len(each.result.attempts))


@pytest.mark.parametrize(("taking", "name"), [(LOCK, "lock"), (SOCKET, "socket")], ids=["lock", "socket"])
def test_a_copy_that_lost_a_fight_runs_again_and_its_failure_is_quoted(tmp_path, taking, name):
    (winner, _), (loser, _) = side_by_side(tmp_path, f"{taking}{MEET}assert got, 'taken'")
    assert (winner.verdict, winner.attempts, winner.warnings, loser.verdict) == ("pass", (), (), "pass")
    (attempt,) = loser.attempts
    assert (attempt.evidence, attempt.subject, attempt.cause) == (
        "shared_file",
        str(tmp_path / name),
        "crashed",
    )
    assert "AssertionError: taken" in loser.warnings[0]


def test_copies_that_steer_each_other_through_a_file_run_again_though_they_passed(tmp_path):
    source = f"""open("notes", "w").write(str(os.getpid())){MEET}
robot.command.motor_cmd[ELBOW].q = float(open("notes").read() != str(os.getpid()))"""
    for result, trajectory in side_by_side(tmp_path, source):
        assert (result.verdict, len(result.attempts), trajectory.command[:, 0].any()) == ("pass", 1, False)


@pytest.mark.parametrize(("cache", "attempts"), [("program/cache", 0), (".", 1)], ids=["cache", "own folder"])
def test_a_file_in_the_cache_steers_nothing(tmp_path, monkeypatch, cache, attempts):
    (tmp_path / "program/cache").mkdir(parents=True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / cache))
    runs = side_by_side(tmp_path / "program", f"os.open('cache/index', os.O_RDWR | os.O_CREAT){MEET}")
    assert [len(each.result.attempts) for each in runs] == [attempts] * 2


def test_a_crash_that_no_other_copy_caused_stands(tmp_path):
    source = (
        f"try: os.mkdir('once'); first = True\nexcept FileExistsError: first = False{MEET}assert not first"
    )
    results = [each.result for each in side_by_side(tmp_path, source)]
    assert sorted((result.verdict, result.attempts) for result in results) == [("fail", ()), ("pass", ())]
