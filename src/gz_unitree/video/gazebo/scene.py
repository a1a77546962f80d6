"""The world that Gazebo's GUI draws: the robot's looks, the ground and the sun. It has no physics."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gz_unitree.engines.gazebo.sdf import add, add_system, document
from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.video.gazebo.triangles import squares, triangles_of, turned, write_obj
from gz_unitree.video.meshes import Looks
from gz_unitree.video.stage import FLOOR_COLORS, GHOST_COLOR, GHOST_OPACITY, SKY, SUNLIGHT, TILES

AMBIENT = 0.62

Piece = tuple[Sequence[float], Floats]  # a colour and its triangles

_ROPE_LENGTH = 8.0  # m
_SQUARE = TILES / 2
_SUN = 0.42
_FLOOR_REACH = 30  # squares
_HAZE = (4.0, 24.0)  # m from the robot at which the floor begins to fade, and is lost
_HAZE_BANDS = 16


def moving_parts(world: World, *, with_ghost: bool) -> list[str]:
    """The visuals that the replay poses, in its order. The robot's links come last."""
    bodies = ("ghost", "link") if with_ghost else ("link",)
    links = (f"{body}{index}" for body in bodies for index in range(len(world.robot.links)))
    return [f"scene::{name}" for name in ("floor", "rope", "arrow", *links)]


def write_scene(world: World, looks: Looks, folder: Path, *, with_ghost: bool) -> str:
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
    add(sun, "specular", (0.35, 0.35, 0.35, 1))

    model = _Model(add(root, "model", name="scene"), folder)
    _add_terrain(model, world.terrain)
    _add_floor(model)
    _add_markers(model, world.robot.start_height)
    for index, link in enumerate(world.robot.links):
        pieces = [
            (shape.color, _placed(shape, triangles_of(shape, part))) for shape, part in looks.links[link.name]
        ]
        model.add_link(f"link{index}", pieces, glossy=True)
        if with_ghost:
            model.add_link(
                f"ghost{index}", [(GHOST_COLOR, each) for _, each in pieces], opacity=GHOST_OPACITY
            )
    return document(root)


class _Model:
    def __init__(self, element: Element, folder: Path) -> None:
        self._element, self._folder = element, folder
        add(element, "static", "true")

    def add_link(
        self, name: str, pieces: Iterable[Piece], *, glossy: bool = False, opacity: float = 1.0
    ) -> None:
        """With one mesh for each colour."""
        link, by_color = add(self._element, "link", name=name), defaultdict(list)
        for color, triangles in pieces:
            by_color[tuple(color)].append(triangles)
        for index, (color, alike) in enumerate(by_color.items()):
            write_obj(np.concatenate(alike), self._folder / f"{name}-{index}.obj")
            visual = add(link, "visual", name=f"color{index}")
            add(visual, "cast_shadows", "false")
            add(visual, "geometry/mesh/uri", f"{name}-{index}.obj")
            add(visual, "material/ambient", (*color, 1))
            add(visual, "material/diffuse", (*color, 1))
            if opacity < 1:
                add(visual, "transparency", 1 - opacity)
            if glossy:
                add(visual, "material/specular", (0.6, 0.6, 0.6, 1))
                add(visual, "material/shininess", 8)


def _placed(shape: Shape, triangles: Floats) -> Floats:
    return np.asarray(triangles @ matrices(shape.orientation).T + shape.position)


def _add_terrain(model: _Model, boxes: Iterable[Shape]) -> None:
    """Light enough for the shadow to show. Squares on a large box show motion as the floor's do."""
    pieces: list[Piece] = []
    for box in boxes:
        color = np.minimum(1, 1.4 * np.array(box.color))
        pieces.append((color.tolist(), _placed(box, triangles_of(box))))
        if box.kind == "box" and min(box.size[:2]) > TILES:
            across = np.floor(np.divide(box.size[:2], _SQUARE)).astype(int)
            dark = np.array([place for place in np.ndindex(*across) if sum(place) % 2])
            top = squares(_SQUARE * (dark - across / 2), _SQUARE, box.size[2] / 2 + 0.002)
            pieces.append(((0.92 * color).tolist(), _placed(box, top)))
    model.add_link("terrain", pieces)


def _add_floor(model: _Model) -> None:
    """Gazebo has no fog, so the squares themselves fade into the sky, in bands of one colour each."""
    places = np.array(list(np.ndindex(2 * _FLOOR_REACH, 2 * _FLOOR_REACH))) - _FLOOR_REACH
    bands = np.interp(_SQUARE * np.hypot(*(places + 0.5).T), _HAZE, (0, _HAZE_BANDS)).round()
    light, pieces = AMBIENT - _SUN * SUNLIGHT[2], []
    for band, parity in np.ndindex(_HAZE_BANDS, 2):
        haze = band / _HAZE_BANDS
        color = (np.divide(FLOOR_COLORS[parity], 255) * (1 - haze) + np.multiply(SKY[:3], haze)) / light
        chosen = places[(bands == band) & (places.sum(axis=1) % 2 == parity)]
        pieces.append((color.tolist(), squares(_SQUARE * chosen, _SQUARE)))
    model.add_link("floor", pieces)


def _add_markers(model: _Model, size: float) -> None:
    """The gantry's rope rises from its origin along z. The arrow of a push points along z at its origin."""
    rope = turned(np.array([(0.007 * size, 0), (0.007 * size, _ROPE_LENGTH)]))
    model.add_link("rope", [((0.9, 0.7, 0.1), rope)])
    arrow = turned(size * np.array([(0, -0.75), (0.028, -0.75), (0.028, -0.35), (0.065, -0.35), (0, -0.2)]))
    model.add_link("arrow", [((1.0, 0.55, 0.0), arrow)])
