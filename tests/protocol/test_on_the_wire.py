"""What Unitree's real Python SDK sees."""

import pytest
from support.places import OLD_CYCLONE, needs_old_cyclone
from support.programs.switching import ANSWERS
from support.runs import run_source


@pytest.mark.parametrize(
    ("cyclone", "domain"),
    [("11", 0), ("11", 1), *(pytest.param("0.10.2", domain, marks=needs_old_cyclone) for domain in (0, 1))],
)
def test_a_client_moves_a_joint_and_reads_valid_states(tmp_path, cyclone, domain):
    source = f"""
        import cyclonedds
        robot = Client({domain})
        robot.command.motor_cmd[ELBOW].q = 0.5
        robot.hold(0.9)
        state = robot.state
        print(json.dumps(dict(
            file=cyclonedds.__file__, valid=robot.crc.Crc(state) == state.crc, tick=state.tick,
            elbow=state.motor_state[ELBOW].q, up=state.imu_state.accelerometer[2], buttons=robot.buttons,
            sticks=robot.sticks,
        )))
    """
    events = [{"at": 0.8, "press": "A", "sticks": {"ly": 0.5, "rx": -0.25}}]
    with pytest.MonkeyPatch.context() as patch:
        if cyclone == "0.10.2":
            patch.setenv("GZ_UNITREE_OUTER_PYTHONPATH", f"={OLD_CYCLONE}")
        outcome = run_source(tmp_path, source, events=events)
    seen = outcome.printed
    assert seen.pop("file").startswith(str(OLD_CYCLONE)) or cyclone != "0.10.2"
    assert seen == {
        "valid": True,
        "tick": 920,
        "elbow": pytest.approx(0.5, abs=0.08),
        "up": pytest.approx(9.81, abs=0.5),
        "buttons": 1 << 8,
        "sticks": [0, -0.25, 0.5],
    }
    assert (outcome.run.verdict, outcome.run.commands, outcome.run.bad_crc_commands) == ("pass", 45, 0)
    assert "exited before the end" in outcome.notes


@pytest.mark.parametrize("refuse", [False, True])
def test_a_bad_crc_is_counted_and_may_be_refused(tmp_path, refuse):
    source = """
        robot = Client()
        robot.hold(0.1)
        robot.command.motor_cmd[ELBOW].q = -0.5
        for _ in range(50):
            robot.send(crc=0)
            time.sleep(0.02)
    """
    outcome = run_source(tmp_path, source, refuse_bad_crc=refuse)
    assert outcome.run.bad_crc_commands == 44
    assert outcome.trajectory.q[-1, 16] == pytest.approx(0 if refuse else -0.5, abs=0.1)


def test_the_go2s_other_topics_and_its_services(tmp_path):
    source = """
        from unitree_sdk2py.comm.motion_switcher import motion_switcher_client as switching
        from unitree_sdk2py.core.channel import *
        from switching import answers
        from unitree_sdk2py.go2.sport import sport_client
        from unitree_sdk2py.idl.unitree_go.msg.dds_ import *
        from unitree_sdk2py.utils.crc import CRC
        ChannelFactoryInitialize(0, "lo")
        seen = {}
        for topic, kind in [("lowstate", LowState_), ("lf/lowstate", LowState_),
                            ("sportmodestate", SportModeState_), ("wirelesscontroller", WirelessController_),
                            ("utlidar/state", LidarState_)]:
            subscriber = ChannelSubscriber("rt/" + topic, kind)
            subscriber.Init(seen.setdefault(topic, []).append, 10)
        time.sleep(0.99)
        counts = {topic: len(messages) for topic, messages in seen.items()}
        switcher, sport = switching.MotionSwitcherClient(), sport_client.SportClient()
        switcher.Init(), sport.Init()
        state, remote = seen["lowstate"][-1], seen["wirelesscontroller"][-1]
        print(json.dumps(dict(
            counts=counts, valid=CRC().Crc(state) == state.crc, feet=min(state.foot_force) > 0,
            remote=[remote.ly, remote.keys], height=seen["sportmodestate"][10].position[2],
            switcher=answers(switcher), stand=sport.StandDown(),
        )))
    """
    events = [{"at": 0, "press": "B", "sticks": {"ly": 0.5}, "for": 9, "push": [0, 0, -300]}]
    outcome = run_source(tmp_path, source, robot="go2", duration=3, events=events, state_rate=100)
    seen = outcome.printed
    assert seen.pop("counts") == {
        "lowstate": 100,
        "lf/lowstate": 20,
        "sportmodestate": 100,
        "wirelesscontroller": 20,
        "utlidar/state": 0,
    }
    assert seen == {
        "valid": True,
        "feet": True,
        "remote": [0.5, 1 << 9],
        "height": pytest.approx(float(outcome.trajectory.base_position[50, 2])),
        "switcher": [*ANSWERS[:2], [0, None], *ANSWERS[3:]],  # unlike the plugin alone, it takes SelectMode
        "stand": 0,
    }
    assert "StandDown succeeded, but did not move the robot" in outcome.notes
    assert "rt/utlidar/state, which is not simulated" in outcome.run.reason


def test_the_g1s_secondary_imu_turns_with_the_waist(tmp_path):
    source = """
        from unitree_sdk2py.idl.unitree_hg.msg.dds_ import IMUState_
        robot, seen = Client(), []
        subscriber = ChannelSubscriber("rt/secondary_imu", IMUState_)
        subscriber.Init(seen.append, 10)
        robot.command.motor_cmd[12].q = 0.4
        robot.hold(0.9)
        state = robot.state
        twist = seen[-1].rpy[2] - state.imu_state.rpy[2]
        print(json.dumps([twist, state.motor_state[12].q, state.mode_machine]))
    """
    twist, waist, mode_machine = run_source(tmp_path, source, robot="g1").printed
    assert (twist, mode_machine) == (pytest.approx(waist, abs=0.01), 5)
    assert waist > 0.2


def test_the_wrong_message_family_is_named(tmp_path):
    outcome = run_source(tmp_path, "Client().hold()", robot="h1")
    assert (outcome.report.exit_status, outcome.run.cause) == (1, "never_connected")
    assert "wrong message family for the H1, unitree_hg and not unitree_go" in outcome.run.reason
    assert "--robot h1_2" in outcome.run.reason


def test_a_second_writer_is_named(tmp_path):
    source = """
        robot = Client()
        second = ChannelPublisher("rt/lowcmd", LowCmd_)
        second.Init()
        second.Write(robot.command)
        robot.hold()
    """
    assert "A second writer on rt/lowcmd" in run_source(tmp_path, source).notes


def test_ab_mode_off_the_gantry_is_no_verdict_on_the_policy(tmp_path):
    source = "robot = Client(); robot.command.mode_pr = 1; robot.hold()"
    outcome = run_source(tmp_path, source, events=[{"at": 0.5, "gantry": "release"}])
    assert (outcome.report.exit_status, outcome.run.cause, outcome.run.sim_seconds) == (
        3,
        "not_simulated",
        0.5,
    )


@pytest.mark.parametrize(("robot", "stuck"), [("g1", True), ("g1_lock_waist", False)])
def test_with_linkages_only_a_waist_keeps_ab_mode_from_being_simulated(tmp_path, robot, stuck):
    source = "robot = Client(); robot.command.mode_pr = 1; robot.hold()"
    events = [{"at": 0.1, "gantry": "release"}]
    outcome = run_source(tmp_path, source, robot=robot, linkages=True, events=events, duration=0.2)
    assert outcome.run.cause == ("not_simulated" if stuck else "completed")
    assert ("waist_roll_joint and waist_pitch_joint kept" in outcome.notes) == stuck


def test_a_humanoid_publishes_its_odometry(tmp_path):
    source = """
        from unitree_sdk2py.idl.unitree_go.msg.dds_ import SportModeState_
        robot, seen = Client(), []
        odometry = ChannelSubscriber("rt/odommodestate", SportModeState_)
        odometry.Init(seen.append, 10)
        robot.hold(0.5)
        print(json.dumps(list(seen[-1].position)))
        robot.hold()
    """
    outcome = run_source(tmp_path, source, robot="g1")
    assert outcome.printed == pytest.approx(outcome.trajectory.base_position[-1], abs=0.02)
