"""Runs that reuse processes, and programs that are forked once they have loaded."""

import psutil
import pytest
from support.runs import BRIEF, script

from gz_unitree.commands.executor import Executor
from gz_unitree.commands.plan import make_plan

# Its elbow follows a random number that is drawn after the point at which a copy is made.
PROGRAM = """
    import random
    random.seed(1)
    print("loaded")
    {loading}
    robot = Client()
    robot.command.motor_cmd[ELBOW].q = random.random()
    {running}
    robot.hold()
"""


def request_for(folder, loading="", running="", engine="mujoco", **keys):
    command = script(folder, PROGRAM.format(loading=loading, running=running))
    return make_plan(None, command, BRIEF | {"duration": 0.2} | keys, folder=folder).request(engine)


def warm_runs(requests, out=None, **options):
    """Each one's trajectory, and what the user was told."""
    executor, said, before = Executor(1), [], psutil.Process().children(recursive=True)
    with executor.kept_warm(100, said.append):
        runs = [executor.run(request, out, **options).trajectory for request in requests]
    assert set(psutil.Process().children(recursive=True)) <= set(before)
    return runs, said


def forked(runs):
    return [run.episode.facts.forked for run in runs]


@pytest.mark.parametrize("engine", ["mujoco", pytest.param("gazebo-dart", marks=pytest.mark.gazebo)])
def test_a_warm_run_is_the_cold_one(tmp_path, engine):
    first = request_for(
        tmp_path, "input()", engine=engine, stdin="go\n", events=[{"at": 0, "gantry": "release"}]
    )
    other = first.with_keys(conditions=first.scenario.conditions.model_copy(update={"payload": 5.0}))
    runs, said = warm_runs([first, other, first], tmp_path / "out")
    assert (forked(runs), said) == ([False, True, True], [])
    assert runs[2].fingerprint == runs[0].fingerprint != runs[1].fingerprint
    assert runs[1].fingerprint == Executor().run(other).trajectory.fingerprint
    assert (tmp_path / "out/policy.log").read_text().startswith("loaded\n")
    assert runs[2].episode.facts.read_files == runs[0].episode.facts.read_files


@pytest.mark.parametrize(
    ("loading", "running", "why"),
    [
        ("random.seed()", "", "runs otherwise when it is forked"),
        ("log = open('log.txt', 'w')", "", "opens {folder}/log.txt while it loads"),
        ("import mmap; shared = mmap.mmap(-1, 9)", "", "makes shared memory while it loads"),
        ("os.fork() or signal.pause()", "", "is several processes"),
        ("", "open(f'{time.time_ns()}.log', 'w').close()", "writes other files in each run"),
    ],
    ids=["chance", "an open file", "shared memory", "a child", "a dated log"],
)
def test_a_program_that_a_copy_would_change_starts_cold(tmp_path, loading, running, why):
    runs, said = warm_runs([request_for(tmp_path, loading, running)] * 2)
    assert forked(runs) == [False, False]
    assert said == [f"Each run starts the program anew, as it {why.format(folder=tmp_path)}."]
    assert runs[1].episode.ending.verdict == "pass"


def test_a_crash_that_only_copies_have_is_not_blamed_on_the_program(tmp_path):
    crash = "robot.hold(0.1); assert not (robot.buttons and os.getpid() != loader)"
    first = request_for(tmp_path, "loader = os.getpid()", crash)
    pressed = request_for(tmp_path, "loader = os.getpid()", crash, events=[{"at": 0, "press": "A"}])
    runs, said = warm_runs([first, pressed])
    assert (forked(runs), runs[1].episode.ending.verdict, len(said)) == ([False, False], "pass", 1)


def test_an_edited_program_is_loaded_again(tmp_path):
    def requests():
        yield from [request_for(tmp_path)] * 2
        yield request_for(tmp_path, "random.seed(22)")

    runs, _ = warm_runs(requests())
    assert forked(runs) == [False, True, True]
    assert runs[2].fingerprint != runs[1].fingerprint


def test_verify_forks_nothing(tmp_path):
    assert forked(warm_runs([request_for(tmp_path)] * 2, verify=True)[0]) == [False, False]


def test_a_port_that_one_run_has_used_is_free_in_the_next(tmp_path):
    serve = (
        "import socket; server = socket.socket(); server.bind(('127.0.0.1', 0 if 'GZ_UNITREE_ADDRESS' in "
        "os.environ else 5000)); server.listen(); client = socket.create_connection(server.getsockname()); "
        "server.accept()[0].close(); client.close()"
    )
    runs, said = warm_runs([request_for(tmp_path, running=serve)] * 2)
    assert ([run.episode.ending.cause for run in runs], said) == (["completed"] * 2, [])


def test_a_fall_ends_the_run_early_if_asked(tmp_path):
    events = [{"at": 0, "gantry": "release"}, {"after": "log:never", "press": "A"}]
    keys = {"duration": 30, "checks": {}, "events": events, "stop_early": True}
    result = Executor().run(request_for(tmp_path, **keys)).result
    assert (result.verdict, result.cause) == ("fail", "completed")
    assert 1 <= result.sim_seconds - result.metrics.fell_at < 1.5
