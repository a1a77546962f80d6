"""A user's meshes: read, thinned, cached, and replaced where they cannot be read."""

import numpy as np
import pytest
import trimesh

from gz_unitree.model.catalog import load_robot
from gz_unitree.model.description import Shape
from gz_unitree.video import meshes
from gz_unitree.video.meshes import Part, looks_of, thinned


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def robot_wearing(path, scale=(1, 1, 1)):
    robot = load_robot("h1_2")
    base = robot.links[0].model_copy(update={"visuals": (Shape(kind="mesh", size=scale, mesh=str(path)),)})
    return robot.model_copy(update={"links": (base, *robot.links[1:])})


def base_of(robot):
    return looks_of(robot).links[robot.links[0].name]


def solid(part):
    return trimesh.Trimesh(part.vertices, part.faces, process=False)


def test_thinning_keeps_the_shape_and_its_corners():
    box = trimesh.creation.box((0.205, 0.305, 0.105)).subdivide_to_size(0.004)
    thin = thinned(Part(box.vertices, box.faces, None), cell=0.02)
    assert len(thin.faces) < len(box.faces) / 30
    assert solid(thin).volume == pytest.approx(box.volume, rel=0.005)


@pytest.mark.parametrize("name", ["part.STL", "part.obj", "pièce.dae"])
def test_each_format_is_scaled_and_a_mirrored_mesh_faces_outwards(tmp_path, name):
    trimesh.creation.box((100, 200, 300)).export(tmp_path / name)
    ((_, part),) = base_of(robot_wearing(tmp_path / name, (0.001, -0.001, 0.001)))
    np.testing.assert_allclose(solid(part).extents, (0.1, 0.2, 0.3), atol=1e-6)
    assert solid(part).volume == pytest.approx(0.006)


def test_the_cache_is_used_follows_the_file_and_survives_damage(tmp_path, cache, monkeypatch):
    robot, reads, read = robot_wearing(tmp_path / "part.stl"), [], meshes._read
    monkeypatch.setattr(meshes, "_read", lambda *arguments: reads.append(1) or read(*arguments))

    def volume_and_reads():
        return round(solid(base_of(robot)[0][1]).volume, 3), len(reads)

    trimesh.creation.box((1, 1, 1)).export(tmp_path / "part.stl")
    assert volume_and_reads() == volume_and_reads() == (1, 1)
    for entry in cache.rglob("*.npz"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert volume_and_reads() == (1, 2)
    trimesh.creation.box((1, 1, 2)).export(tmp_path / "part.stl")
    assert volume_and_reads() == (2, 3)


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), ("version https://git-lfs", "not a readable mesh")]
)
def test_a_bad_mesh_is_named_and_replaced(tmp_path, content, cause):
    if content:
        (tmp_path / "part.stl").write_text(content)
    robot = robot_wearing(tmp_path / "part.stl")
    assert f"part.stl ({cause}" in looks_of(robot).note
    assert base_of(robot) == [(shape, None) for shape in robot.links[0].collisions]
