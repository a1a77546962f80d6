"""What is particular to PhysX. tests/engines/contract has what every engine must do."""

import sys
from importlib import metadata

import numpy as np
import pytest
from engines.contract.bench import motor_command, stages
from engines.contract.test_rig import rig_world
from support.runs import run

from gz_unitree.commands.plan import make_plan
from gz_unitree.core.errors import InputError, RunError
from gz_unitree.core.rotations import about_axis
from gz_unitree.engines.registry import open_engine, ready_engines
from gz_unitree.model.description import Shape
from gz_unitree.model.kinematics import lowest_point
from gz_unitree.model.samples import Loads


@pytest.fixture
def without_sapien(monkeypatch):
    def version(name, real=metadata.version):
        return real("no-such-package" if name == "sapien" else name)

    monkeypatch.setattr(metadata, "version", version)


def test_without_the_extra_naming_it_is_bad_input_that_says_what_to_install(without_sapien):
    with pytest.raises(InputError, match=r"physx cannot run here: .* extra \[physx\]"):
        make_plan(None, ["true"], {"engines": ["physx"]})


@pytest.mark.physx
def test_a_scenario_that_names_no_engine_does_not_run_in_it():
    assert "physx" not in make_plan(None, ["true"], {}).engines


@pytest.mark.physx
@pytest.mark.gazebo
def test_it_can_be_named_beside_all():
    assert ready_engines(["physx", "all"], "option") == ("mujoco", "gazebo-dart", "gazebo-bullet", "physx")


@pytest.mark.physx
def test_a_program_runs_in_it_twice_with_one_fingerprint(tmp_path):
    command = [sys.executable, "-m", "gz_unitree.demo.controller"]
    events = [{"at": 0.0, "press": "start"}, {"at": 0.6, "gantry": "release"}]
    outcome = run(tmp_path, command, engine="physx", verify=True, events=events)
    assert outcome.report.passed, outcome.run.message
    assert "Verified" in outcome.notes and "PhysX" in outcome.run.engine_version


def resting_on(kind, size):
    """The rig, on four shapes that lie on their sides."""
    world, turn = rig_world(), about_axis((1, 0, 0), np.pi / 2)
    corners = [(x, y, 0) for x in (-0.4, 0.4) for y in (-0.4, 0.4)]
    shapes = tuple(Shape(kind=kind, size=size, position=at, orientation=turn) for at in corners)
    slab, *wheels = world.robot.links
    links = (slab.model_copy(update={"collisions": shapes}), *wheels)
    robot = world.robot.replaced(links=links, start_height=0.01 - lowest_point(shapes[0]))
    yield (world := world.model_copy(update={"robot": robot}))
    yield "settle", 0.3, motor_command(world)


@pytest.mark.physx
@pytest.mark.parametrize(
    ("kind", "size"),
    [("box", (0.1, 0.16, 0.3)), ("sphere", (0.08,)), ("capsule", (0.08, 0.3)), ("cylinder", (0.08, 0.3))],
)
def test_each_shape_has_its_size_and_its_axis(kind, size):
    height = stages(resting_on, "physx", kind, size)["settle"].base_position[-1, 2]
    assert height == pytest.approx(0.08, abs=2e-4)


@pytest.mark.physx
def test_a_run_that_diverges_is_an_error(tmp_path):
    world = rig_world()
    with pytest.raises(RunError, match=r"diverged in PhysX by 0\.\d+ s"):
        open_engine("physx", world, tmp_path).advance(400, motor_command(world, tau=100), Loads())


@pytest.mark.physx
def test_a_policy_that_was_trained_in_it_runs_there_too():
    assert make_plan(None, ["true"], {"trained_in": "physx"}).engines[-1] == "physx"


def test_without_the_extra_such_a_policy_runs_in_the_other_engines(without_sapien):
    plan = make_plan(None, ["true"], {"trained_in": "physx"})
    assert "mujoco" in plan.engines and "physx" not in plan.engines and "physx" in plan.left_out
