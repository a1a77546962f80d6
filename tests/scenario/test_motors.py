import pytest

from gz_unitree.core.errors import InputError
from gz_unitree.model.catalog import load_robot, robot_names, sheet_of
from gz_unitree.model.motors import joint_groups
from gz_unitree.scenario.reader import load_scenario, overridden, scenario_from
from gz_unitree.scenario.world import build_world

HEAD = 'format = 1\nrobot = "go2"\n'


def robot_of(**keys):
    return build_world(scenario_from(keys, source="test")).robot


def by_group(robot):
    return {joint.group: joint for joint in robot.joints}


@pytest.fixture
def with_file(tmp_path):
    def read(text):
        (tmp_path / "ours.toml").write_text(text)
        (tmp_path / "scenario.toml").write_text('robot = "go2"\nmotors = "ours.toml"')
        return build_world(overridden(load_scenario(tmp_path / "scenario.toml"), {"seed": 1})).robot

    return read


@pytest.mark.parametrize("name", robot_names())
def test_motors_are_ideal_without_the_key_and_measured_or_noted_with_it(name):
    assert robot_of(robot=name) == load_robot(name)
    measured = robot_of(robot=name, motors="Measured")
    if sheet_of(name).measured:
        assert all(joint.curve or joint.group == "foot" for joint in measured.joints)
    else:
        assert (measured.links, "stay ideal" in measured.notes[0]) == (load_robot(name).links, True)


def test_twins_share_a_group():
    assert joint_groups(load_robot("go2")) == {
        "hip": [0, 3, 6, 9],
        "thigh": [1, 4, 7, 10],
        "calf": [2, 5, 8, 11],
    }
    assert joint_groups(load_robot("h1_2"))["torso"] == [12]


def test_a_gear_trades_speed_for_torque_and_a_rating_caps_it():
    go2 = by_group(robot_of(robot="go2", motors="measured"))
    assert go2["calf"].max_torque / go2["hip"].max_torque == pytest.approx(45.43 / 23.7, rel=1e-3)
    assert go2["calf"].curve.no_load_speed == pytest.approx(15.7, abs=0.1)
    elbow = by_group(robot_of(motors="measured"))["elbow"]
    assert (elbow.max_torque, elbow.curve.brake_torque) == (18, 18)


@pytest.mark.parametrize(
    ("value", "torques"),
    [
        (2, (71, 71, 4.8)),
        (5, (71, 111, 4.8)),
        (11, (111, 111, 4.8)),
        (13, (71, 111, 9.5)),
        (15, (111, 111, 9.5)),
    ],
)
def test_mode_machine_selects_the_revision_of_measured_motors_only(value, torques):
    robot = robot_of(robot="g1", motors="measured", mode_machine=value)
    found = tuple(by_group(robot)[group].max_torque for group in ("hip_pitch", "hip_roll", "wrist_yaw"))
    assert (robot.mode_machine, found, robot.notes) == (value, torques, ())
    assert robot_of(robot="g1", mode_machine=value).links == load_robot("g1").links


def test_a_mode_machine_that_selects_nothing_is_told():
    assert (
        "not for 99. Those of 5 were used"
        in robot_of(robot="g1", motors="measured", mode_machine=99).notes[0]
    )
    with pytest.raises(InputError, match="Go2 have no such field"):
        robot_of(robot="go2", mode_machine=1)


def test_motor_strength_scales_both_limits():
    knee = by_group(robot_of(motors="measured", conditions={"motor_strength": 0.5}))["knee"]
    assert (knee.max_torque, knee.curve.brake_torque, knee.curve.no_load_speed) == (120, 146.25, 16)


def test_a_file_beside_the_scenario_replaces_only_what_it_gives(with_file):
    robot = with_file(HEAD + "delay = 0.01\n[groups.Calf]\narmature = 0.05\nfriction = 0")
    ours, measured = by_group(robot), by_group(robot_of(robot="go2", motors="measured"))
    assert ours["calf"] == measured["calf"].model_copy(update={"armature": 0.05, "friction": 0})
    assert (ours["hip"], robot.delay) == (measured["hip"], 0.01)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('robot = "g1"\ndelay = 0', 'motors of robot = "g1", and not of "go2"'),
        ("delay = 0", "robot: is missing"),
        ('format = 2\nrobot = "go2"', "format 2 is not 1"),
        (HEAD, "holds no figure"),
        (HEAD + "delay = 4", "delay: should be less than or equal to 0.2"),
        (HEAD + "groups.knee.armature = 1", "unknown group 'knee'.*hip, thigh, calf"),
        (HEAD + "groups.hip.armatur = 1", "Did you mean 'armature'"),
        (HEAD + "groups.hip.armature = 0", "groups.hip.armature: should be greater"),
        (HEAD + "groups.hip.friction = nan", "groups.hip.friction"),
        (HEAD + "groups.hip.damping = 90", "Check the units"),
        (HEAD + "groups.hip.damping = 0,1", "Write decimals with a point"),
    ],
)
def test_a_mistake_in_the_file_is_named(with_file, text, said):
    with pytest.raises(InputError, match=rf"(?s)ours\.toml.*{said}"):
        with_file(text)


def test_a_misspelt_choice_is_not_only_a_missing_file():
    with pytest.raises(InputError, match="Did you mean 'measured'"):
        robot_of(motors="mesured")
