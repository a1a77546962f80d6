"""The H1-2 against Unitree's URDF, as MuJoCo's own importer reads it: none of our code is on that side."""

import re
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
from support.places import SHARED

from gz_unitree.engines.mujoco.spec import world_spec
from gz_unitree.model.catalog import load_robot
from gz_unitree.scenario.model import Scenario
from gz_unitree.scenario.world import build_world

URDF = SHARED / "unitree/h1_2/h1_2_handless.urdf"
pytestmark = pytest.mark.skipif(not URDF.is_file(), reason=f"Unitree's model is not at {URDF}")


def published():
    text = re.sub(r"<(visual|collision|mujoco)>.*?</\1>", "", URDF.read_text(), flags=re.DOTALL)
    return mujoco.MjModel.from_xml_string(
        text.replace("</robot>", '<mujoco><compiler fusestatic="false"/></mujoco></robot>')
    )


def bodies(model, robot, angles):
    """For each link, from the pelvis: mass, origin, axes, centre of mass and inertia."""
    data = mujoco.MjData(model)
    for joint, angle in zip(robot.joints, angles, strict=True):
        data.joint(joint.name).qpos = angle
    mujoco.mj_kinematics(model, data)
    for link in robot.links:
        body, base, axes = (
            data.body(link.name),
            data.body("pelvis").xpos,
            data.body(link.name).ximat.reshape(3, 3),
        )
        inertia = axes @ np.diag(model.body(link.name).inertia) @ axes.T
        yield np.concatenate(
            [model.body(link.name).mass, body.xpos - base, body.xmat, body.xipos - base, inertia.flat]
        )


@pytest.mark.parametrize("model", [None, str(URDF)], ids=["built-in", "read from the file"])
def test_masses_inertias_and_kinematics(model):
    world = build_world(Scenario(model=model))
    ours, theirs, robot = world_spec(world).compile(), published(), world.robot
    assert len(robot.joints) == theirs.njnt == 27
    assert robot.mass == pytest.approx(66.984)
    chance = np.random.default_rng(0)
    for _ in range(5):
        angles = [chance.uniform(joint.lower, joint.upper) for joint in robot.joints]
        np.testing.assert_allclose(
            list(bodies(ours, robot, angles)), list(bodies(theirs, robot, angles)), atol=1e-6
        )


def test_limits_and_imu():
    robot = load_robot("h1_2")
    joints = {node.get("name"): node for node in ElementTree.parse(URDF).getroot().findall("joint")}
    for joint in robot.joints:
        limit = joints[joint.name].find("limit")
        expected = [float(limit.get(key)) for key in ("lower", "upper", "effort", "velocity")]
        assert [joint.lower, joint.upper, joint.max_torque, joint.max_speed] == expected
    assert robot.imu.position == tuple(map(float, joints["imu_joint"].find("origin").get("xyz").split()))


def test_the_built_in_foot_is_the_sole_of_the_mesh():
    built_in, read = load_robot("h1_2"), load_robot("h1_2", URDF)
    for foot in built_in.feet:
        ((ours,), (theirs,)) = built_in.link(foot).collisions, read.link(foot).collisions
        assert (*ours.size, *ours.position) == pytest.approx((*theirs.size, *theirs.position), abs=1e-3)
    assert all(Path(shape.mesh).is_file() for link in read.links for shape in link.visuals)
    assert all(link.visuals for link in read.links)
