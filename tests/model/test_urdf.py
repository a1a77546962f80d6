import codecs
import math

import numpy as np
import pytest
import trimesh
from model.urdf_text import assert_same, mesh, part, urdf_text

from gz_unitree.core.errors import InputError
from gz_unitree.core.rotations import from_rpy
from gz_unitree.model.catalog import load_robot, robot_names
from gz_unitree.model.imported.tree import MAX_BYTES
from gz_unitree.model.kinematics import Pose
from gz_unitree.model.merging import turned_inertia

H1_2 = load_robot("h1_2")
CLEAN = urdf_text(H1_2)
FOOT = "left_ankle_roll_link"


def box_file(path, extents=(1, 1, 1)):
    path.parent.mkdir(parents=True, exist_ok=True)
    trimesh.creation.box(extents).export(path)
    return str(path.resolve())


@pytest.mark.parametrize("name", robot_names())
def test_a_urdf_of_the_built_in_figures_gives_the_built_in_robot(read, name):
    assert_same(read(urdf_text(load_robot(name)), name), load_robot(name))


SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16 that claims UTF-8": CLEAN.replace('"1.0"?', '"1.0" encoding="UTF-8"?').encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("</robot>", "<!-- modèle, 5° --></robot>").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "blank first line": "\n" + CLEAN,
    "tags of other tools": urdf_text(after='<gazebo><ignition:x/><joint name="x"/></gazebo>'),
    "other spelling": CLEAN.replace("elbow_joint", "elbow_pitch_joint").replace("wrist_roll", "elbow_roll"),
    "other link names": CLEAN.replace("_link", "::é &amp; co").replace("pelvis", "world"),
    "floating root": urdf_text(
        after='<link name="world"/><joint name="free" type="floating"><origin xyz="1 2 3"/>'
        '<parent link="world"/><child link="pelvis"/></joint>'
    ),
    "limits of a CAD export": CLEAN.replace('effort="300.0" velocity="14.0"', 'effort="0" velocity="0"'),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(read, how):
    assert SAVED[how] != CLEAN
    assert_same(read(SAVED[how]), H1_2)


def test_a_link_with_other_axes_is_the_same_body(read):
    turn = Pose(orientation=from_rpy(0.3, -0.4, math.pi / 2))

    def changed(link):
        if link.parent == "torso_link":
            return link.model_copy(update=turn.then(link.position, link.orientation)._asdict())
        if link.name != "torso_link":
            return link
        update = {
            "orientation": turn.inverse().orientation,
            "center_of_mass": turn.point(link.center_of_mass),
            "inertia": turned_inertia(link.inertia, turn),
            "joint": link.joint.model_copy(update={"axis": turn.point(link.joint.axis)}),
        }
        return link.model_copy(update=update)

    assert_same(read(urdf_text(H1_2.replaced(links=tuple(map(changed, H1_2.links))))), H1_2)


def test_fixed_links_and_fingers_are_merged(read):
    wrist = H1_2.link("left_wrist_yaw_link")
    x, y, z = wrist.center_of_mass
    hand = part("palm", wrist.name, at=f"{x} {y} {z}")
    hand += part("finger", "palm", kind="revolute", at="0.2 0 0", mass=wrist.mass)
    robot = read(urdf_text(after=hand + part("imu_link", "torso_link", at="0 0 0.1")))
    merged = robot.link(wrist.name)
    assert (len(robot.links), len(robot.joints)) == (28, 27)
    assert merged.mass == pytest.approx(2 * wrist.mass)
    assert merged.center_of_mass == pytest.approx((x + 0.1, y, z))
    gain = 2 * wrist.mass * 0.1**2
    assert np.subtract(merged.inertia, wrist.inertia) == pytest.approx((0, gain, gain, 0, 0, 0))
    assert robot.imu.position == pytest.approx((0, 0, 0.1))
    assert robot.notes == (
        "The H1-2 has no motor for these joints of robot.urdf, which are held at zero: finger_joint.",
    )


def test_the_files_limits_and_dynamics_count(read):
    text = CLEAN.replace(
        'effort="300.0" velocity="14.0"/>', 'effort="99" velocity="7"/><dynamics damping="2"/>'
    )
    knee = read(text).joints[3]
    assert (knee.max_torque, knee.max_speed, knee.damping, knee.friction) == (99, 7, 2, 0.1)


@pytest.mark.parametrize(
    ("filename", "stored"),
    [
        ("../meshes/a.stl", "my_robot/meshes/a.stl"),
        ("meshes/a.stl", "my_robot/meshes/a.stl"),
        ("..\\meshes\\a.STL", "my_robot/meshes/a.stl"),
        ("package://my_robot/meshes/a%20b.stl", "my_robot/meshes/a b.stl"),
        ("package://its_old_name/meshes/a.stl", "my_robot/meshes/a.stl"),
        ("package://sibling/meshes/a.stl", "sibling/meshes/a.stl"),
        ("package://installed/a.stl", "prefix/share/installed/a.stl"),
        ("file://TOP/far/a.stl", "far/a.stl"),
    ],
)
def test_meshes_are_found(read, tmp_path, monkeypatch, filename, stored):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "prefix"))
    expected = box_file(tmp_path / stored)
    visual = mesh(filename.replace("TOP", str(tmp_path)), scale="2 2 2", extra='<material name="red"/>')
    text = urdf_text(
        inside={"pelvis": visual}, after='<material name="red"><color rgba="1 0 0 1"/></material>'
    )
    (shape,) = read(text, at="my_robot/urdf/robot.urdf").link("pelvis").visuals
    assert (shape.kind, shape.mesh, shape.size, shape.color) == ("mesh", expected, (2, 2, 2), (1, 0, 0))


def test_a_code_page_is_read_if_declared_and_never_guessed(read, tmp_path):
    expected = box_file(tmp_path / "tête.stl")
    text = urdf_text(inside={"pelvis": mesh("tête.stl")})
    declared = text.replace('"1.0"?', '"1.0" encoding="windows-1252"?').encode("cp1252")
    assert read(declared).link("pelvis").visuals[0].mesh == expected
    with pytest.raises(InputError, match="save the file as UTF-8"):
        read(text.encode("cp1252"))


def test_collision_meshes_become_primitives(read, tmp_path):
    box_file(tmp_path / "foot.stl", (300, 100, 200))
    solid = mesh("foot.stl", role="collision", scale="0.001 0.001 0.001")
    ball = '<collision><geometry><sphere radius="0.2"/></geometry></collision>'
    robot = read(urdf_text(inside={FOOT: solid, "torso_link": solid, "pelvis": ball}))
    (sole,) = robot.link(FOOT).collisions
    assert (*sole.size, *sole.position) == pytest.approx((0.3, 0.1, 0.03, 0, 0, -0.085))
    assert robot.start_height == pytest.approx(H1_2.start_height + 0.1 - 0.045)
    assert robot.link("torso_link").collisions == H1_2.link("torso_link").collisions
    assert [shape.size for shape in robot.link("pelvis").collisions] == [(0.2,)]


def test_a_foot_mesh_that_cannot_serve_is_named(read, tmp_path):
    text = urdf_text(inside={FOOT: mesh("foot.stl", role="collision")})
    box_file(tmp_path / "foot.stl", (300, 100, 200))
    with pytest.raises(InputError, match=r"foot\.stl.*300 m by 100 m.*scale"):
        read(text)
    (tmp_path / "foot.stl").write_text("version 1\noid sha256:0\nsize 5\n")
    with pytest.raises(InputError, match=r"foot\.stl.*cannot be read.*git lfs pull"):
        read(text)


BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
MASS = '<mass value="5.983"/>'
MISTAKES = {
    "left_knee_joint.*Revolute joints found: .*left_kne_joint": CLEAN.replace(
        "left_knee_joint", "left_kne_joint"
    ),
    r"left_knee_joint \(it is fixed\)": CLEAN.replace(
        '"left_knee_joint" type="revolute"', '"left_knee_joint" type="fixed"'
    ),
    'the joints of robot = "go2"': urdf_text(load_robot("go2")),
    "line 3: the mesh 'a.stl' is missing.*Also missing: 'b.stl'": urdf_text(
        inside={"pelvis": mesh("a.stl") + mesh("b.stl")}
    ),
    "is missing.*ROS_PACKAGE_PATH": urdf_text(inside={"pelvis": mesh("package://far/" + "a" * 5000)}),
    "entities are not allowed": f'<!DOCTYPE robot [<!ENTITY e0 "x">{BOMB}]><robot name="&e12;"/>',
    "XML entities": '<!DOCTYPE robot [<!ENTITY e SYSTEM "other.txt">]><robot>&e;</robot>',
    "larger than the limit": CLEAN + " " * MAX_BYTES,
    "limit of 1000 links": urdf_text(after='<link name="x"/>' * 1000),
    "limit of 100000": "<robot>" + "<a>" * 100_001,
    "not valid XML": CLEAN[:2000],
    "line 1: not valid XML": "",
    "not a URDF or MJCF.*<sdf>": "<sdf/>",
    "xacro template": urdf_text(after='<xacro:include filename="arm.xacro"/>'),
    "Expand it first": CLEAN.replace(MASS, '<mass value="${mass}"/>'),
    "line 4: <mass> has value='5,983'. Expected a number": CLEAN.replace(MASS, '<mass value="5,983"/>'),
    "value='nan'": CLEAN.replace(MASS, '<mass value="nan"/>'),
    "beyond the limit": CLEAN.replace(MASS, '<mass value="1e999"/>'),
    "negative mass": CLEAN.replace(MASS, '<mass value="-1"/>'),
    "'pelvis' moves.*mass": CLEAN.replace(MASS, '<mass value="0"/>'),
    "a second <mass>": CLEAN.replace(MASS, MASS * 2),
    "inertia of the link 'pelvis'": CLEAN.replace('ixx="0.049168411"', 'ixx="5"'),
    "a second link named 'pelvis'": urdf_text(after='<link name="pelvis"/>'),
    "the link 'nowhere', which is missing": urdf_text(after=part("hand", "nowhere")),
    "no joint leads to pelvis, loose": urdf_text(after='<link name="loose"/>'),
    "loop.*a, b": urdf_text(after=part("a", "b") + part("b", "a")),
    "axis of length zero": CLEAN.replace('axis xyz="0.0 0.0 1.0"', 'axis xyz="0 0 0"'),
    "lower limit 3 is not below": CLEAN.replace('lower="-2.35"', 'lower="3"'),
    "must hold one of: box": urdf_text(inside={"pelvis": "<visual><geometry><cone/></geometry></visual>"}),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_with_its_file(read, message):
    with pytest.raises(InputError, match=rf"robot\.urdf.*{message}"):
        read(MISTAKES[message])
