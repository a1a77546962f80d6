"""Real programs whose verdict must be true and must name its cause."""

import pytest
from support.runs import cli, run_source, script

RELEASE = {"at": 0.3, "gantry": "release"}
FREE = {"robot": "go2", "duration": 1.5, "events": [RELEASE], "checks": {"upright": True}}
RAISE = "raise ValueError('47 inputs for 48')"
SPORT = """
    from unitree_sdk2py.core.channel import ChannelFactoryInitialize
    from unitree_sdk2py.go2.sport.sport_client import SportClient
    ChannelFactoryInitialize(0, "lo")
    client = SportClient()
    client.Init()
    while True: client.Move(0.3, 0, 0), time.sleep(0.1)
"""
HANDS = """
    from unitree_sdk2py.idl.unitree_hg.msg.dds_ import HandState_
    robot, hands = Dog(), []
    subscriber = ChannelSubscriber("rt/dex3/left/state", HandState_)
    subscriber.Init(hands.append, 10)
    while not hands: time.sleep(0.1)
"""
ARMS = (
    "robot = Dog(); robot.publisher = ChannelPublisher('{}', LowCmd_); robot.publisher.Init(); robot.hold()"
)


@pytest.mark.parametrize(
    ("source", "status", "name", "words"),
    [
        ("Dog().hold(0.1)", 1, "quit", "nothing controlled the robot once it was free"),
        ("Dog().hold(1.4)", 1, "quit", "while it stood stiff"),
        ("Dog().hold(1.3); time.sleep(9)", 1, "hung", "sent no command after 1.30 s"),
        (f"import traceback\ntry: Dog().hold(1.4); {RAISE}\nexcept ValueError: traceback.print_exc()",
         1, "crashed", '"ValueError: 47 inputs for 48"'),
        (f"def run(): Dog().hold(1.4); {RAISE}\nthreading.Thread(target=run).start(); time.sleep(9)",
         1, "crashed", '"ValueError: 47 inputs for 48"'),
        ("Dog().hold(pose=UP * 2 + FOLDED * 2)", 1, "pose", "thigh came to rest on the ground"),
        ("Dog().hold(pose=UP * 2)", 1, "undriven_joints", "never drives RR_hip_joint, RR_thigh_joint"),
        ("print('Press X'); Dog().hold(kp=0.0)", 1, "waiting", 'button or a key (its last line: "Press X")'),
        ("input('Ready?')", 1, "waiting", "set stdin"),
        (ARMS.format("rt/low_cmd"), 1, "wrong_topic", "uses rt/low_cmd"),
        (ARMS.format("rt/arm_sdk"), 3, "not_simulated", "uses rt/arm_sdk"),
        (SPORT, 3, "not_simulated", "the service sport"),
        (HANDS, 3, "not_simulated", "waits for rt/dex3/left/state"),
        ("os.execvp('sh', ['sh', '-c', 'pythn deploy.py'])", 1, "crashed", "library was not found"),
    ],
)  # fmt: skip
def test_the_first_sentence_names_the_cause(tmp_path, source, status, name, words):
    outcome = run_source(tmp_path, source, **FREE)
    assert (outcome.report.exit_status, outcome.run.diagnosis or outcome.run.cause) == (status, name)
    assert words in outcome.run.reason
    assert "exit_codes" not in outcome.run.message


def test_a_program_that_was_given_stdin_is_not_told_to_set_it(tmp_path):
    reason = run_source(tmp_path, "input(); input('And again')", stdin="\n").run.reason
    assert "wants more than the scenario's stdin" in reason
    assert "set stdin" not in reason


def test_an_exception_that_it_survives_is_a_warning_in_every_report(tmp_path):
    source = "robot = Dog(); robot.hold(0.5); print('KeyError: <b>late</b>'); robot.hold()"
    outcome = run_source(tmp_path, source, **FREE)
    assert outcome.report.passed
    assert outcome.run.warnings == ('The program logged "KeyError: <b>late</b>" at 0.52 s.',)
    for name in ("report.html", "summary.md", "junit.xml"):
        assert "KeyError: &lt;b&gt;late" in (outcome.folder / name).read_text()


def test_finishing_with_a_damping_command_is_fine(tmp_path):
    outcome = run_source(tmp_path, "robot = Dog(); robot.hold(1.4); robot.hold(0.02, kp=0.0)", **FREE)
    assert outcome.report.passed, outcome.run.reason


def test_another_domain_is_served(tmp_path):
    usual = run_source(tmp_path, "Dog().hold()", **FREE).run
    assert usual.passed
    assert run_source(tmp_path, "Dog(42).hold()", **FREE).run.fingerprint == usual.fingerprint


@pytest.mark.parametrize("writes", [True, False])
def test_a_second_writer_of_the_state_is_named_if_it_writes(tmp_path, writes):
    source = f"""
        robot = Dog()
        twin = ChannelPublisher('rt/lowstate', LowState_)
        twin.Init()
        {writes} and twin.Write(robot.state)
        robot.hold()
    """
    assert ("also publishes rt/lowstate" in run_source(tmp_path, source, **FREE).notes) == writes


def test_the_slots_of_another_robot_name_it(tmp_path):
    source = """
        robot = Client()
        for motor in robot.command.motor_cmd[29:]: motor.kp = 0.0
        robot.hold()
    """
    run = run_source(tmp_path, source, **FREE | {"robot": "h1_2", "duration": 2.5}).run
    assert "slots that the H1-2 lacks (27 and 28)" in run.reason
    assert run.reason.endswith("--robot g1.")


def test_the_terminal_says_a_cause_once_and_shows_the_log(tmp_path):
    (tmp_path / "s.toml").write_text('robot = "go2"\nduration = 1\nevents = [{at = 0.3, gantry = "release"}]')
    command = script(tmp_path, "print('loaded'); print('Press X'); Dog().hold(kp=0.0)")
    options = ["--engine", "mujoco", "--no-video", "--set", "state-rate=50"]
    status, output = cli(tmp_path, "run", "s.toml", *options, "--", *command)
    assert (status, output.count("waits for a button"), output.count("| loaded")) == (1, 1, 1)
