"""Each ends with the right status, its cause, the trajectory so far, and nothing left behind."""

import pytest

HEALTHY_START = "robot = Client(); robot.hold(0.3); print('last words')\n"
SPINNER = "import subprocess; subprocess.Popen(['setsid', 'sh', '-c', 'trap \"\" TERM; sleep 9999 & wait'])\n"


@pytest.mark.parametrize(
    ("misdeed", "cause", "words"),
    [
        ("1 / 0", "crashed", "exited with status 1 at 0.32 s"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "crashed", "was killed by SIGKILL"),
        ("os.kill(os.getpid(), signal.SIGSTOP)", "hung", "was stopped by a signal"),
        ("while True: pass", "hung", "ran for 2 s of real time (hang_timeout)"),
        ("while True: print('x' * 99999)", "hung", "flooded its output"),
        ("while True: robot.send(crc=0)", "hung", "flooded rt/lowcmd"),
        ("lock = threading.Lock(); lock.acquire(); lock.acquire()", "hung", "deadlocked"),
        ("while True: time.sleep(0.1)", "hung", "sent no command after 0.30 s"),
        ("robot.command.motor_cmd[3].q = float('nan'); robot.hold()", "invalid_command",
         "q of motor 3 (left_knee_joint) is NaN"),
        ("robot.command.motor_cmd[3].kp = float('inf'); robot.hold()", "invalid_command", "is infinite"),
        ("robot.command.motor_cmd[3].kd = 1e30; robot.hold()", "invalid_command", "is enormous (1e+30)"),
    ],
)  # fmt: skip
def test_a_program_that_misbehaves_fails(fault, misdeed, cause, words):
    fault.start(HEALTHY_START + misdeed, "--duration", "2", "--set", "hang_timeout=2")
    assert fault.ends(1, cause, words).sim_seconds >= 0.32
    log = fault.out / "mujoco" / "policy.log"
    assert "last words" in log.read_text().splitlines()[:2]  # Cyclone DDS 0.10 prints a line first
    assert log.stat().st_size <= 17 * 2**20
    assert ("xxx" if "print" in misdeed else "last words") in fault.output


def test_ignoring_sigterm_and_leaving_children_changes_nothing(fault):
    fault.start(SPINNER + "signal.signal(signal.SIGTERM, signal.SIG_IGN); Client().hold()", "--duration", "1")
    assert fault.ends(0, "completed", "PASS").sim_seconds == 1


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("print('bye')", "never connected: it exited with status 0"),
        ("while True: time.sleep(1)", "no subscription and no command within 2 s"),
    ],
)
def test_a_program_that_never_connects(fault, source, words):
    fault.start(source, "--set", "connect_timeout=2")
    assert fault.ends(1, "never_connected", words).sim_seconds == 0


def test_a_program_that_only_listens_is_no_walking_policy(fault):
    fault.start("Client(); time.sleep(99)", "--duration", "1", "--set", "checks.upright=true")
    fault.ends(1, "no_commands", "read the state but sent no command on rt/lowcmd")


def test_silence_after_a_damping_command_is_legitimate(fault):
    damp = "for motor in robot.command.motor_cmd: motor.kp = 0\nrobot.send()\nwhile True: time.sleep(0.1)"
    fault.start(HEALTHY_START + damp, "--duration", "2")
    fault.ends(0, "completed", "sent no command after 0.32 s")


def test_typed_text_and_another_status_for_success(fault):
    source = "assert input() == 'go'; Client().hold(0.2); sys.exit(255)"
    fault.start(source, "--duration", "1", "--set", 'stdin="go\\n"', "--set", "exit_codes=255")
    fault.ends(0, "completed", "exited before the end")
