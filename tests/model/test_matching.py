"""Files whose joints are not just those of the robot that the scenario names."""

import math
import re

import pytest
import trimesh
from model.urdf_text import assert_same, mesh, part, urdf_text

from gz_unitree.core.errors import InputError
from gz_unitree.core.rotations import about_axis
from gz_unitree.model.catalog import load_robot, sheet_of
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.merging import seen_from

G1 = load_robot("g1")


def fixed(text, words):
    return re.sub(rf'(name="\w*({words})\w*" type=)"revolute"', r'\1"fixed"', text)


def rooted_at(robot, root):
    """The same mechanism, with the joints between the base and `root` turned round."""
    way, links = robot.chain(root), {link.name: link for link in robot.links}
    frames = {link.parent: Pose(link.position, link.orientation).inverse() for link in way}
    for link in robot.links:
        place = frames.get(link.parent, Pose()).then(link.position, link.orientation)
        links[link.name] = seen_from(link, frames.get(link.name, Pose())).model_copy(update=place._asdict())
    links[root] = links[root].model_copy(update={"parent": None, "joint": None})
    for link in way:
        joint = link.joint.model_copy(update={"axis": tuple(-share for share in link.joint.axis)})
        update = {"parent": link.name, "joint": joint, **frames.get(link.name, Pose())._asdict()}
        links[link.parent] = links[link.parent].model_copy(update=update)
    return robot.replaced(links=tuple(links.values()))


@pytest.mark.parametrize(
    ("name", "root"), [("g1", "torso_link"), ("h1_2", "left_ankle_roll_link"), ("go2", "FL_thigh")]
)
def test_a_tree_may_begin_at_any_link(read, name, root):
    assert_same(read(urdf_text(rooted_at(load_robot(name), root)), name), load_robot(name))


@pytest.mark.parametrize("spelling", [r"robot/\1_joint", r"\1", r"G1_\1_Joint"])
def test_joints_may_have_a_prefix_and_need_no_suffix(read, spelling):
    assert_same(read(re.sub(r"(\w+)_joint", spelling, urdf_text(G1)), "g1"), G1)


def test_fixed_arms_and_waist_are_held_and_keep_their_mass_and_sensors(read):
    sensors = part("imu_in_torso", "torso_link", at="0 0 0.1") + part(
        "imu_in_pelvis", "pelvis", at="0 0 -0.1"
    )
    robot = read(fixed(urdf_text(G1, after=sensors), "waist|shoulder|elbow|wrist"), "g1")
    assert (len(robot.joints), robot.held, robot.slots) == (12, G1.joints[12:], G1.slots)
    assert (robot.torso, robot.parallel_slots, robot.notes) == ("pelvis", (4, 5, 10, 11), ())
    assert robot.mass == pytest.approx(G1.mass)
    assert (robot.imu.position[2], robot.secondary_imu.position[2]) == pytest.approx((-0.1, 0.144))


@pytest.mark.parametrize(
    ("file", "named"), [("g1_23dof", "g1"), ("g1_lock_waist", "g1"), ("g1", "g1_lock_waist")]
)
def test_another_variant_runs_and_is_named(read, file, named):
    robot = read(urdf_text(load_robot(file)), named)
    assert robot.notes[-1] == f'The file has the joints of robot = "{file}".'


@pytest.mark.parametrize(
    ("file", "named", "reason"),
    [
        ("go2w", "go2", "FL_foot_joint, FR_foot_joint, RL_foot_joint, RR_foot_joint are wheels"),
        ("go2", "go2w", "missing here: FR_foot_joint"),
        ("b2", "go2", r"legs differ from the Go2's by up to \d\d cm"),
        ("h1_2", "g1", "legs differ"),
        ("r1", "g1_23dof", "legs differ"),
        ("h1", "h1_2", "missing here: left_ankle_pitch_joint"),
    ],
)
def test_a_file_of_another_robot_is_refused_with_the_robot_that_fits(read, file, named, reason):
    with pytest.raises(InputError, match=f'{reason}.*robot = "{file}"$'):
        read(urdf_text(load_robot(file)), named)


def changed(name, **update):
    links = (link.model_copy(update=update) if link.name == name else link for link in G1.links)
    return urdf_text(G1.replaced(links=tuple(links)))


KNEE = G1.link("left_knee_link")
NOTED = {
    "legs in robot.urdf differ from the G1's by up to 1. cm": changed(KNEE.name, position=(-0.08, 0, -0.3)),
    "do not turn as the real G1's do: left_knee_joint": changed(
        KNEE.name, joint=KNEE.joint.model_copy(update={"axis": (0, -1, 0)})
    ),
    "built-in inertia stands in .*: left_knee_link": changed(
        KNEE.name, inertia=(0.01, 0.003, 0.01, 0, 0.01, 0)
    ),
}


@pytest.mark.parametrize("note", NOTED)
def test_what_is_unlike_the_real_robot_is_noted(read, note):
    (said,) = read(NOTED[note], "g1").notes
    assert re.search(note, said)


def swapped(text, one, other):
    return other.join(piece.replace(other, one) for piece in text.split(one))


def facing_left():
    turn = Pose(orientation=about_axis((0, 0, 1), math.pi / 2))
    links = (
        link.model_copy(update=turn.then(link.position, link.orientation)._asdict())
        if link.parent == "pelvis"
        else link
        for link in G1.links
    )
    return urdf_text(G1.replaced(links=tuple(links)))


REFUSED = {
    "missing here: left_elbow_joint.*found: .*left_elbw_joint": urdf_text(G1).replace(
        "left_elbow_j", "left_elbw_j"
    ),
    "waist_pitch_joint follows the base, but in the G1 it follows": swapped(
        urdf_text(G1), "waist_yaw_j", "waist_pitch_j"
    ),
    "left leg is not on the left. The base must have x ahead": facing_left(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_misread_is_refused(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message], "g1")


def test_a_wheels_mesh_becomes_a_cylinder_on_its_axle(read, tmp_path):
    across = trimesh.transformations.rotation_matrix(math.pi / 2, (1, 0, 0))
    trimesh.creation.cylinder(0.1, 0.04, transform=across).apply_translation((0, 0.05, 0)).export(
        tmp_path / "a.stl"
    )
    text = urdf_text(load_robot("go2w"), inside={"FL_foot": mesh("a.stl", role="collision")})
    for name, other in sheet_of("go2w").aliases.items():
        text = text.replace(name, other)
    (tyre,) = read(text, "go2w").link("FL_foot").collisions
    assert (tyre.kind, *tyre.size, *tyre.position) == pytest.approx(("cylinder", 0.1, 0.04, 0, 0.05, 0))
