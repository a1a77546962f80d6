"""Starts on the floor, and the kinds of ground that a lidar is for."""

import numpy as np
import pytest
from evaluate.simulated import holding, scenario_of, simulate
from PIL import Image

from gz_unitree.core.errors import InputError
from gz_unitree.core.rotations import rotate
from gz_unitree.model.lidars import LIDARS
from gz_unitree.model.samples import first_sample
from gz_unitree.report.run_result import result_of
from gz_unitree.scenario.world import build_world
from gz_unitree.simulation.lidar import MAP_CELL, Scanner

ENGINES = [
    "mujoco",
    *(pytest.param(f"gazebo-{each}", marks=pytest.mark.gazebo) for each in ("dart", "bullet")),
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("side", "chest"), [("back", 1), ("front", -1)])
def test_a_humanoid_that_stays_down_fails_to_stand_in_time(side, chest, engine):
    scenario = scenario_of(robot="g1", start=side, events=[], duration=1.0, checks={"max_time_to_stand": 0.8})
    run = simulate(scenario, holding(kp=20.0, kd=0.5), engine)
    assert rotate(run.base_orientation[-1].tolist(), (1, 0, 0))[2] * chest > 0.8
    assert run.base_position[:, 2].max() < 0.3
    assert np.abs(run.base_linear_velocity).max() < 1.5  # it is neither dropped nor thrown out of the floor
    result = result_of(run)
    assert {check.name for check in result.checks if not check.passed} == {"upright", "max_time_to_stand"}


def scanner(**keys):
    world = build_world(scenario_of(robot="go2", lidar=True, **keys))
    return Scanner(LIDARS["go2"], world, 0, 0), first_sample(world.robot)


def height_at(x, y=0.0, **keys):
    lidar, sample = scanner(**keys)
    corner, heights = lidar.heights(sample)
    column, row = np.round((np.array([x, y]) - corner) / MAP_CELL).astype(int)
    return heights[row, column] - heights[64, 64]


@pytest.mark.parametrize(
    ("terrain", "profile"),
    [
        ("stairs_up:0.1", {0.9: 0, 1.15: 0.1, 1.45: 0.2}),
        ("stairs_down:0.1", {0.9: 0, 1.15: -0.1, 1.45: -0.2}),
        ("gap:0.3", {0.9: 0, 1.15: -1, 1.45: 0}),
        ("box:0.2", {0.9: 0, 1.5: 0.2, 2.4: 0}),
    ],
)
def test_the_height_map_shows_the_terrain(terrain, profile):
    assert {x: height_at(x, conditions={"terrain": terrain}) for x in profile} == pytest.approx(profile)


def test_a_robot_stands_on_the_platform_above_a_gap():
    run = simulate(scenario_of(robot="go2", duration=1.0, conditions={"terrain": "gap:0.3"}), holding())
    assert result_of(run).passed
    assert run.base_position[-1, 2] > 1.2


def test_the_clouds_points_lie_on_the_ground():
    lidar, sample = scanner(conditions={"terrain": "box:0.2"})
    mount = LIDARS["go2"]
    sensor = lidar.base(sample).then(mount.position, mount.orientation)
    points = np.concatenate([lidar.points(sample, scan) for scan in range(4)])
    x, y, z = np.array(rotate(sensor.orientation, tuple(points.T))) + np.array(sensor.position)[:, None]
    on_box, on_floor = (x > 1.001) & (x < 2.199) & (abs(y) < 9), x < 0.999
    assert on_box.sum() > 50
    assert z[on_box] == pytest.approx(0.2)
    assert z[on_floor] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("suffix", ["npy", "csv", "png"])
def test_a_height_field_has_its_rows_ahead_and_its_first_column_on_the_left(tmp_path, suffix):
    path, heights = tmp_path / f"ground.{suffix}", np.array([[0, 0, 0], [1, 0.2, 0], [0, 0.6, 0]])
    if suffix == "png":
        Image.fromarray((heights * 255).astype(np.uint8)).save(path)
    else:
        np.save(path, heights) if suffix == "npy" else np.savetxt(path, heights, delimiter=",")
    field = {"file": str(path), "cell": 0.5, "scale": 0.5}
    found = [height_at(x, y, height_field=field) for x, y in ((1.75, 0.5), (1.75, -0.5), (2.25, 0))]
    assert found == pytest.approx([0.5, 0, 0.3])
    with pytest.raises(InputError, match="how large its cells are"):
        scanner(height_field=str(path))
