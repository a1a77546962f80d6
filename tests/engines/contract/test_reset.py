"""After a reset an engine is as new."""

from contextlib import closing

import numpy as np
import psutil
import pytest
from engines.contract.bench import motor_command

from gz_unitree.engines.registry import open_engine
from gz_unitree.model.samples import Columns, Loads, starting_from
from gz_unitree.scenario.reader import scenario_from
from gz_unitree.scenario.world import build_world


def go2_world(**conditions):
    return build_world(scenario_from({"robot": "go2", "conditions": conditions}, source="test"))


def tumble(physics, world):
    """Off the gantry, over the floor and into the terrain, which leaves contacts behind."""
    weak, shove = motor_command(world, kp=10, kd=0.5), Loads(push=(250, 30, 0))
    return np.vstack([physics.advance(10, weak, Loads(gantry=True)), physics.advance(350, weak, shove)])


def test_a_reset_gives_the_bits_of_a_new_engine_after_any_episode_and_starts_no_process(engine, tmp_path):
    first = go2_world(friction=0.5, payload=2, motor_strength=0.8, terrain="steps:0.1")
    same_elements, other_elements = go2_world(terrain="steps:0.2"), go2_world()
    with closing(open_engine(engine, first, tmp_path)) as physics:
        fresh, processes = tumble(physics, first), psutil.Process().children(recursive=True)
        assert fresh[-1, 0] > 0.7  # it has reached the steps
        for world in (same_elements, first, other_elements, first):
            physics.reset(world)
            assert (tumble(physics, world).tobytes() == fresh.tobytes()) == (world is first)
        assert psutil.Process().children(recursive=True) == processes


# On the ground these feet bounce, and Gazebo's rotors do not know of the step before the sample.
@pytest.mark.parametrize(("height", "steps", "share"), [(1, 10, 0.03), (0, 100, 0.15)], ids=["air", "ground"])
@pytest.mark.parametrize("name", ["go2", "h1_2"])
def test_an_engine_goes_on_from_a_sample_as_it_first_did(engine, name, height, steps, share, tmp_path):
    world = build_world(scenario_from({"robot": name}, source="test"))
    world = world.model_copy(update={"robot": world.robot.replaced(sunk=world.robot.sunk - height)})
    columns, shove = Columns(world.robot), Loads(push=(8 * world.robot.mass, 4 * world.robot.mass, 0))
    bent = motor_command(world, q=[joint.start + 0.2 for joint in world.robot.joints], kp=40, kd=1)
    with closing(open_engine(engine, world, tmp_path)) as physics:
        midway, first = physics.advance(steps, bent, shove)[-1], physics.advance(25, bent, shove)
        physics.reset(world.model_copy(update={"robot": starting_from(world.robot, midway)}))
        again = physics.advance(25, bent, shove)
    for part in (columns.base_position, columns.base_orientation, columns.q):
        moved = np.abs(first[-1, part] - midway[part]).max()
        assert np.abs(again[:, part] - first[:, part]).max() < share * moved
