"""Engines that run at once give the verdicts that they give one after another."""

import pytest
from support.runs import BRIEF, script

import gz_unitree

pytestmark = pytest.mark.gazebo

# Each holds what it shares for real seconds, so that the two copies meet.
WORK = "began = time.process_time()\nwhile time.process_time() < began + 2: sum(range(10_000))\n"
PROGRAMS = {
    "lock": "import fcntl\nfcntl.flock(lock := open('lock', 'w'), fcntl.LOCK_EX | fcntl.LOCK_NB)\n" + WORK,
    "notes": "open('notes', 'w').write(str(os.getpid()))\n"
    + WORK
    + "robot.command.motor_cmd[ELBOW].q = float(open('notes').read() != str(os.getpid()))\n",
}


@pytest.mark.parametrize("shared", PROGRAMS)
def test_programs_that_share_a_file_pass_undisturbed(tmp_path, shared):
    command = script(tmp_path, f"robot = Client()\n{PROGRAMS[shared]}robot.hold()")
    engines = ["gazebo-dart", "gazebo-bullet"]
    report = gz_unitree.run(
        command, engines=engines, settings=BRIEF, out=tmp_path / "out", video=False, cwd=tmp_path, jobs=2
    )
    assert [(run.engine, run.verdict) for run in report.runs] == [(engine, "pass") for engine in engines]
    for engine in engines:
        assert (
            not gz_unitree.load_trajectory(tmp_path / "out" / engine / "trajectory.npz").command[:, 0].any()
        )
