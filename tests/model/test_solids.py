import mujoco
import numpy as np
import pytest

from gz_unitree.core.rotations import from_rpy
from gz_unitree.engines.mujoco.spec import add_shape
from gz_unitree.model.description import Shape
from gz_unitree.model.solids import extents, height_under

SIZES = {"box": (0.8, 0.5, 0.3), "sphere": (0.4,), "cylinder": (0.3, 0.6), "capsule": (0.2, 0.6)}


@pytest.mark.parametrize("rpy", [(0, 0, 0), (np.pi / 2, 0, 0), (0.4, -0.7, 1)])
@pytest.mark.parametrize("kind", SIZES)
def test_heights_are_those_of_mujocos_rays_and_what_hangs_above_is_no_ground(kind, rpy):
    shape = Shape(kind=kind, size=SIZES[kind], position=(0.1, -0.1, 1), orientation=from_rpy(*rpy))
    add_shape((spec := mujoco.MjSpec()).worldbody, shape)
    mujoco.mj_forward(model := spec.compile(), data := mujoco.MjData(model))
    points = np.random.default_rng(0).uniform((-0.6, -0.7, 3), (0.7, 0.6, 3), (300, 3))
    down, hit = np.array([0.0, 0, -1]), np.zeros(1, np.int32)
    depths = np.array([mujoco.mj_ray(model, data, point, down, None, 1, -1, hit) for point in points])
    heights = height_under(shape, points)
    assert heights == pytest.approx(np.where(depths < 0, 0, 3 - depths), abs=1e-6)
    assert heights.max() == pytest.approx(1 + extents(shape)[2], abs=0.08)
    assert not height_under(shape, points * (1, 1, 0.1)).any()
