"""The world that Gazebo's GUI draws: the robot's looks, the ground and the sun. It has no physics."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import trimesh

from gz_unitree.engines.gazebo.sdf import add, add_pose, add_primitive, add_system, document
from gz_unitree.robots.description import Shape
from gz_unitree.robots.poses import Pose
from gz_unitree.video.meshes import Looks
from gz_unitree.video.stage import FLOOR_COLORS, SKY, SUNLIGHT, TILES
from gz_unitree.world.world import World

AMBIENT = 0.62
ROPE_LENGTH = 8.0  # m

_SUN = 0.42
_FLOOR_REACH = 30  # squares
_HAZE = (4.0, 24.0)  # m from the robot at which the floor begins to fade, and is lost
_HAZE_BANDS = 16


def moving_parts(world: World) -> list[str]:
    """The visuals that the replay poses, in its order: the floor, the rope, the arrow, then each link."""
    names = ["floor", "rope", "arrow", *(f"link{index}" for index in range(len(world.robot.links)))]
    return [f"scene::{name}" for name in names]


def write_scene(world: World, looks: Looks, folder: Path) -> str:
    """Write the meshes into `folder`, and return the SDF that belongs beside them."""
    root = Element("world", name="replay")
    profile = add(root, "physics", name="idle", type="ignored")
    add(profile, "max_step_size", 0.05)  # the server only hands the scene over
    add_system(root, "scene-broadcaster", "SceneBroadcaster")
    add(root, "scene/grid", "false")
    add(root, "scene/origin_visual", "false")
    add(root, "scene/ambient", (AMBIENT, AMBIENT, AMBIENT, 1))
    add(root, "scene/background", SKY)
    sun = add(root, "light", name="sun", type="directional")
    add(sun, "cast_shadows", "false")
    add(sun, "visualize", "false")
    add(sun, "direction", SUNLIGHT.tolist())
    add(sun, "diffuse", (_SUN, _SUN, _SUN, 1))
    add(sun, "specular", (0.2, 0.2, 0.2, 1))

    model = _Model(add(root, "model", name="scene"), folder)
    terrain = model.link("terrain")
    for shape in world.terrain:
        model.add_shape(terrain, shape)
    _add_floor(model)
    _add_markers(model, world.robot.start_height)
    for index, link in enumerate(world.robot.links):
        element = model.link(f"link{index}")
        for shape, part in looks.links[link.name]:
            mesh = trimesh.Trimesh(part.vertices, part.faces, process=False) if part else None
            model.add_shape(element, shape, mesh)
    return document(root)


class _Model:
    def __init__(self, element: Element, folder: Path) -> None:
        self._element, self._folder, self._visuals = element, folder, 0
        add(element, "static", "true")

    def link(self, name: str) -> Element:
        return add(self._element, "link", name=name)

    def add_shape(self, link: Element, shape: Shape, mesh: trimesh.Trimesh | None = None) -> None:
        self._visuals += 1
        visual = add(link, "visual", name=f"shape{self._visuals}")
        add(visual, "cast_shadows", "false")
        if mesh is None:
            add_primitive(visual, shape)
        else:
            file = f"shape{self._visuals}.stl"
            mesh.export(self._folder / file)
            add_pose(visual, Pose(shape.position, shape.orientation))
            add(visual, "geometry/mesh/uri", file)
        add(visual, "material/ambient", (*shape.color, 1))
        add(visual, "material/diffuse", (*shape.color, 1))


def _mesh_shape(color: Sequence[float]) -> Shape:
    red, green, blue = color
    return Shape(kind="mesh", size=(1, 1, 1), color=(red, green, blue))


def _add_floor(model: _Model) -> None:
    """Gazebo has no fog, so the squares themselves fade into the sky, in bands of one colour each."""
    side, squares = TILES / 2, defaultdict(list)
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    for x, y in np.ndindex(2 * _FLOOR_REACH, 2 * _FLOOR_REACH):
        place = np.array((x, y)) - _FLOOR_REACH
        band = round(np.interp(side * math.hypot(*place + 0.5), _HAZE, (0, _HAZE_BANDS)))
        if band < _HAZE_BANDS:
            squares[band, (x + y) % 2].append(side * (place + corners))
    floor, light = model.link("floor"), AMBIENT - _SUN * SUNLIGHT[2]
    for (band, parity), flat in squares.items():
        haze = band / _HAZE_BANDS
        color = (np.divide(FLOOR_COLORS[parity], 255) * (1 - haze) + np.multiply(SKY[:3], haze)) / light
        points = np.pad(np.concatenate(flat), ((0, 0), (0, 1)))
        mesh = trimesh.Trimesh(points, np.arange(len(points)).reshape(-1, 3), process=False)
        model.add_shape(floor, _mesh_shape(color.tolist()), mesh)


def _add_markers(model: _Model, size: float) -> None:
    """The gantry's rope rises from its origin along z. The arrow of a push points along z at its origin."""
    middle, yellow = (0, 0, ROPE_LENGTH / 2), (0.9, 0.7, 0.1)
    rope = Shape(kind="cylinder", size=(0.007 * size, ROPE_LENGTH), position=middle, color=yellow)
    model.add_shape(model.link("rope"), rope)
    outline = size * np.array([(0, -0.75), (0.028, -0.75), (0.028, -0.35), (0.065, -0.35), (0, -0.2)])
    arrow = trimesh.creation.revolve(outline, sections=16)
    model.add_shape(model.link("arrow"), _mesh_shape((1.0, 0.55, 0.0)), arrow)
