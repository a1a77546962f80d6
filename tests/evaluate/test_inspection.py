"""The public trajectory's names, poses and contacts."""

import numpy as np
import pytest
from evaluate.simulated import collapse, holding, scenario_of, simulate, stand, walk

import gz_unitree
from gz_unitree.core.rotations import rotate
from gz_unitree.evaluate.judge import judge
from gz_unitree.model.kinematics import Pose, link_poses


def opened(trajectory, folder):
    trajectory.save(folder / "run.npz")
    return gz_unitree.load_trajectory(folder / "run.npz")


def test_a_link_is_where_its_joints_put_it(tmp_path):
    run, link, point = opened(walk(), tmp_path), "left_wrist_yaw_link", (0.1, -0.02, 0.03)
    assert isinstance(run, gz_unitree.Trajectory) and run.fingerprint == walk().fingerprint
    assert run.link_position(run.link_names[0]) == pytest.approx(run.base_position)
    positions, turns = run.link_position(link, point), run.link_orientation(link)
    for row in (0, 1500, len(run.time) - 1):
        angles = dict(zip(run.joint_names, run.q[row].tolist(), strict=True))
        base = Pose(run.base_position[row].tolist(), run.base_orientation[row].tolist())
        pose = base.then(*link_poses(run.episode.world.robot.links, angles)[link])
        assert positions[row] == pytest.approx(pose.point(point), abs=1e-5)
        assert rotate(turns[row], (1, 2, 3)) == pytest.approx(rotate(pose.orientation, (1, 2, 3)), abs=1e-4)


def test_contacts_are_those_of_the_metrics(tmp_path):
    run = opened(walk(), tmp_path)
    feet = [run.link_contact(f"{side}_ankle_roll_link")[run.checked] for side in ("left", "right")]
    assert np.mean(feet) == pytest.approx(judge(walk()).run.value("duty_factor"), abs=1e-3)
    assert 0.5 < np.mean(feet) < 0.95 and not run.link_contact("torso_link").any()
    fallen = opened(collapse(), tmp_path)
    assert any(fallen.link_contact(link)[-1] for link in (fallen.link_names[0], "FL_thigh", "RL_thigh"))


def test_the_checked_rows_run_from_the_release_to_the_fall(tmp_path):
    run = opened(stand(), tmp_path)
    assert run.time[run.checked][[0, -1]] == pytest.approx([0.1, 2])
    run = opened(collapse(), tmp_path)
    assert run.time[run.checked][-1] == pytest.approx(judge(collapse()).run.fell_at)
    hanging = scenario_of(robot="go2", duration=0.4, events=[{"at": 0.1, "checks": "on"}])
    run = opened(simulate(hanging, holding()), tmp_path)
    assert run.time[run.checked][[0, -1]] == pytest.approx([0.1, 0.4])


def test_a_wrong_link_is_bad_input(tmp_path):
    run = opened(walk(), tmp_path)
    with pytest.raises(gz_unitree.InputError, match="Did you mean 'torso_link'"):
        run.link_position("torso")
    with pytest.raises(gz_unitree.InputError, match="x, y and z"):
        run.link_position("torso_link", (0, 1))
    with pytest.raises(gz_unitree.InputError, match="no collision shape"):
        run.link_contact("left_hip_yaw_link")
