"""The lidar and the hands, read through Unitree's own SDK."""

import pytest
from support.runs import run_source

LIDAR = """
    import numpy as np
    from unitree_sdk2py.idl.sensor_msgs.msg.dds_ import PointCloud2_
    from unitree_sdk2py.idl.unitree_go.msg.dds_ import HeightMap_
    dog, clouds, maps = Dog(), [], []
    topics = {"rt/utlidar/cloud": (PointCloud2_, clouds), "rt/utlidar/height_map_array": (HeightMap_, maps)}
    subscribers = [ChannelSubscriber(topic, kind) for topic, (kind, _) in topics.items()]
    for subscriber, (_, kept) in zip(subscribers, topics.values()):
        subscriber.Init(kept.append, 10)
    dog.hold(0.2)
    cloud = clouds[-1]
    points = np.frombuffer(bytes(cloud.data), np.float32).reshape(cloud.width, -1)[:, :3]
    print(json.dumps({
        "frame": cloud.header.frame_id,
        "fields": [field.name for field in cloud.fields],
        "period": (cloud.header.stamp.nanosec - clouds[-2].header.stamp.nanosec) / 1e9,
        "nearest": float(np.linalg.norm(points, axis=1).min()),
        "highest": max(maps[-1].data),
    }))
    dog.hold()
"""


def test_the_lidar_sees_the_floor_and_a_box(tmp_path):
    outcome = run_source(tmp_path, LIDAR, robot="go2", duration=0.4, lidar=True, terrain="box:0.25")
    assert outcome.printed == {
        "frame": "utlidar_lidar",
        "fields": ["x", "y", "z", "intensity", "ring", "time"],
        "period": 0.064,
        "nearest": pytest.approx(0.28, abs=0.06),
        "highest": 0.25,
    }


def test_a_program_that_fails_for_want_of_the_lidar_is_not_blamed(tmp_path):
    run = run_source(tmp_path, LIDAR, robot="go2").run
    assert (run.verdict, run.cause) == ("error", "not_simulated")
    assert "lidar = true" in run.reason


def test_the_hands_follow_their_commands(tmp_path):
    source = """
        from unitree_sdk2py.idl import default
        from unitree_sdk2py.idl.unitree_go.msg.dds_ import MotorCmds_, MotorStates_
        from unitree_sdk2py.idl.unitree_hg.msg.dds_ import HandState_
        robot, states, kept = Client(), {}, []
        dex3 = default.unitree_hg_msg_dds__HandCmd_()
        for motor in dex3.motor_cmd:
            motor.q, motor.kp = -0.5, 1.0
        inspire = MotorCmds_([default.unitree_go_msg_dds__MotorCmd_() for _ in range(12)])
        inspire.cmds[0].q = 0.8
        for topic, command, state in (("dex3/left", dex3, HandState_), ("inspire", inspire, MotorStates_)):
            kept.append(ChannelSubscriber(f"rt/{topic}/state", state))
            kept[-1].Init(lambda message, topic=topic: states.update({topic: message}), 10)
            kept.append(ChannelPublisher(f"rt/{topic}/cmd", type(command)))
            kept[-1].Init()
            kept[-1].Write(command)
        robot.hold(0.4)
        motors = states["dex3/left"].motor_state, states["inspire"].states
        print(json.dumps([[motor.q for motor in each] for each in motors]))
        robot.hold()
    """
    outcome = run_source(tmp_path, source)
    dex3, inspire = outcome.printed
    assert dex3 == pytest.approx([-0.5, -0.5, 0, -0.5, -0.5, -0.5, -0.5])  # the thumb's tip bends one way
    assert inspire[:2] == pytest.approx([0.8, 0.5], abs=0.03)  # the second is still closing
    assert "touch nothing" in outcome.notes
