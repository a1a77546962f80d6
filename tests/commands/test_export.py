"""rosbags writes the file, and the MCAP project's own libraries read it back."""

import sys
from collections import defaultdict

import numpy as np
import pytest
from support.runs import cli, run, script

from gz_unitree import InputError
from gz_unitree.commands.export.mcap import export_run
from gz_unitree.evaluate.frames import link_frames, matrices

pytest.importorskip("unitree_sdk2py", reason="the program needs Unitree's Python SDK")
decoder = pytest.importorskip("mcap_ros2.decoder")
make_reader = pytest.importorskip("mcap.reader").make_reader

PROGRAM = """
dog = Dog(); dog.hold(0.2); print(*range(2000), sep="\\n")
dog.hold(0.1); print("ValueError: hé"); dog.hold()
"""
EVENTS = [
    {"at": 0.2, "push": [0, 150, 0], "for": 0.2},
    {"at": 0.1, "gantry": "release"},
    {"at": 9, "press": "A"},
]


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return run(folder, script(folder, PROGRAM), robot="go2", duration=0.5, events=EVENTS)


@pytest.fixture(scope="module")
def topics(outcome):
    """For each, its times in seconds and its messages."""
    status, output = cli(outcome.folder, "export", "mujoco", "--out", "new/run.mcap")
    assert status == 0, output
    found, times = defaultdict(lambda: ([], [])), []
    with (outcome.folder / "new/run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[decoder.DecoderFactory()])
        for _, channel, record, message in reader.iter_decoded_messages(log_time_order=False):
            times.append(record.log_time)
            found[channel.topic][0].append(record.log_time / 1e9)
            found[channel.topic][1].append(message)
    assert times == sorted(times)
    assert f"Wrote {len(times):,} messages" in output
    return dict(found)


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def matrix(quaternion):
    return matrices((quaternion.w, *xyz(quaternion)))


def test_joint_states_and_commands_are_the_trajectorys(outcome, topics):
    trajectory, (times, states) = outcome.trajectory, topics["/joint_states"]
    assert times == pytest.approx(trajectory.time)
    assert [state.header.stamp.nanosec / 1e9 for state in states] == times
    assert states[0].name[:2] == ["FR_hip_joint", "FR_thigh_joint"]
    times, commands = topics["/joint_commands"]
    assert times == pytest.approx(trajectory.command_time)
    for row, (field, array) in enumerate({"position": "q", "velocity": "dq", "effort": "tau"}.items()):
        assert [list(getattr(state, field)) for state in states] == getattr(trajectory, array).tolist()
        assert [list(getattr(command, field)) for command in commands] == trajectory.command[:, row].tolist()
    assert [list(topics[name][1][-1].data) for name in ("/joint_kp", "/joint_kd")] == [[60] * 12, [2] * 12]


def test_the_base_and_the_links_are_where_the_judge_has_them(outcome, topics):
    frames, odometry = link_frames(outcome.trajectory, slice(-1, None)), topics["/odom"][1][-1]
    base, pose, twist = frames["base"], odometry.pose.pose, odometry.twist.twist
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("world", "base")
    assert np.abs(base.rotation[0] - np.eye(3)).max() > 0.1  # so that a wrong frame shows
    assert xyz(pose.position) == pytest.approx(base.position[0])
    assert matrix(pose.orientation) @ xyz(twist.linear) == pytest.approx(base.velocity[0], abs=1e-5)
    assert matrix(pose.orientation) @ xyz(twist.angular) == pytest.approx(base.spin[0], abs=1e-5)

    placed = {"world": (np.zeros(3), np.eye(3))}
    for each in topics["/tf"][1][-1].transforms:
        (position, rotation), step = placed[each.header.frame_id], each.transform
        placed[each.child_frame_id] = (
            position + rotation @ xyz(step.translation),
            rotation @ matrix(step.rotation),
        )
    for name, frame in frames.items():
        assert placed[name][0] == pytest.approx(frame.position[0], abs=1e-5)
        assert placed[name][1] == pytest.approx(frame.rotation[0], abs=1e-5)


def test_events_and_log_lines_have_their_times(topics):
    times, events = topics["/events"]
    assert (times, [event.data for event in events]) == ([0.1, 0.2], ["release", "push"])
    times, lines = topics["/rosout"]
    assert [line.msg for line in lines[-2001:-1]] == list(map(str, range(2000)))
    assert times[-2001:-1] == pytest.approx([times[-1] - 0.1] * 2000)
    assert (times[-1], lines[-1].msg, lines[-1].level) == (
        pytest.approx(0.32, abs=0.03),
        "ValueError: hé",
        40,
    )


def test_mistakes_are_named_and_leave_nothing(outcome, tmp_path, monkeypatch):
    (both := tmp_path / "both").mkdir()
    twice = outcome.report.model_copy(update={"runs": outcome.report.runs * 2})
    (both / "report.json").write_text(twice.model_dump_json())
    (tmp_path / "folder.mcap").mkdir()
    for source, name, words in [
        (tmp_path / "none", "run.mcap", "none: not a readable trajectory"),
        (both, "run.mcap", "holds 2 runs. Name one: .*both/mujoco"),
        (outcome.folder, "run.bag", r"should end in \.mcap"),
        (outcome.folder, "folder.mcap", "cannot be written: Is a directory"),
    ]:
        with pytest.raises(InputError, match=words):
            export_run(source, tmp_path / name)
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(InputError, match="with its `mcap` extra"):
        export_run(outcome.folder, tmp_path / "run.mcap")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["both", "folder.mcap"]
