"""The world that Gazebo's GUI draws: the robot's looks, the ground and the sun. It has no physics."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from gz_unitree.core.records import ORIGIN
from gz_unitree.engines.gazebo.sdf import add, add_system, document
from gz_unitree.model.samples import Floats
from gz_unitree.model.world import World
from gz_unitree.video import stage
from gz_unitree.video.camera import FIELD_OF_VIEW, View, view_of
from gz_unitree.video.frames import HEIGHT, WIDTH
from gz_unitree.video.meshes import Looks
from gz_unitree.video.outline import Outline, box_around
from gz_unitree.video.poses import Shot
from gz_unitree.video.stage import FLOOR_COLORS, GHOST_COLOR, GHOST_OPACITY, SKY, SQUARE, SUNLIGHT, Piece
from gz_unitree.video.triangles import shaded, squares

AMBIENT = 0.62

_SUN = 0.42
_FLOOR_REACH = 24  # squares
_HAZE = (4.0, _FLOOR_REACH * SQUARE)  # m from the robot at which the floor begins to fade, and is lost
_HAZE_BANDS = 16
_OUT_OF_SIGHT = np.array([0, 0, -1e5, 1, 0, 0, 0])


def draws_floor(world: World, *, with_ghost: bool) -> bool:
    """The backdrop is much quicker, but it cannot hide the foot of a terrain or show through a ghost."""
    return with_ghost or bool(world.terrain)


def strip_width(world: World, looks: Looks, shots: Iterable[Shot]) -> int:
    """The pixels, in the middle of the frame, that the robot, its shadow and the markers never leave."""
    robot = Outline([stage.link_pieces(looks, link.name) for link in world.robot.links])
    arrow, reach = Outline([[stage.marker_pieces(world.robot.start_height)["arrow"]]]), 0
    for shot in shots:
        points = robot.at(shot.links)
        others = [points - points[:, 2:] * SUNLIGHT / SUNLIGHT[2]]
        others += [] if shot.arrow is None else [arrow.at(shot.arrow)]
        others += [] if shot.rope is None else [shot.rope[None, :3] + (0, 0, 2 * world.robot.start_height)]
        left, _, right, _ = box_around([points, *others], shot)
        reach = max(reach, WIDTH // 2 - left, right - WIDTH // 2)
    return min(WIDTH, 2 * (reach + -reach % 16 + 16))


def moving_parts(world: World, *, with_ghost: bool) -> list[str]:
    """The visuals that the replay poses, in its order. The robot's links come last."""
    bodies = ("ghost", "link") if with_ghost else ("link",)
    links = (f"{body}{index}" for body in bodies for index in range(len(world.robot.links)))
    return [f"scene::{name}" for name in ("floor", "rope", "arrow", *links)]


def moving_poses(shot: Shot, *, with_ghost: bool) -> Floats:
    """The camera's pose, then one for each of `moving_parts`."""
    ghost = np.broadcast_to(_OUT_OF_SIGHT, shot.links.shape) if shot.ghost is None else shot.ghost
    rope, arrow = (_OUT_OF_SIGHT if pose is None else pose for pose in (shot.rope, shot.arrow))
    return np.vstack([shot.camera, shot.floor, rope, arrow, *[ghost] * with_ghost, shot.links])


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
    model.add_link("terrain", stage.terrain_pieces(world.terrain))
    model.add_link(
        "floor", _floor(view_of(world, ORIGIN)) if draws_floor(world, with_ghost=with_ghost) else []
    )
    for name, piece in stage.marker_pieces(world.robot.start_height).items():
        model.add_link(name, [piece])
    for index, link in enumerate(world.robot.links):
        pieces = stage.link_pieces(looks, link.name)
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
            _write_obj(np.concatenate(alike), self._folder / f"{name}-{index}.obj")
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


def _write_obj(triangles: Floats, path: Path) -> None:
    vertices, faces = shaded(triangles)
    path.with_name("plain.mtl").write_text("newmtl plain\n")  # without one, Gazebo warns of each file
    with path.open("w") as file:
        file.write("mtllib plain.mtl\nusemtl plain\n")
        file.write("v %.5f %.5f %.5f\nvn %.3f %.3f %.3f\n" * len(vertices) % tuple(vertices.ravel().tolist()))
        file.write("f %d//%d %d//%d %d//%d\n" * len(faces) % tuple((faces + 1).repeat(2).tolist()))


def _floor_places(view: View) -> Floats:
    """The corners, in squares, of those that the camera can see. It never turns, so they are few."""
    places = np.indices((2 * _FLOOR_REACH,) * 2, dtype=float).reshape(2, -1).T - _FLOOR_REACH
    azimuth, dip, high = map(math.radians, (view.azimuth, -view.elevation, FIELD_OF_VIEW / 2))
    x, y = SQUARE * (places + 0.5).T
    ahead = x * math.cos(azimuth) + y * math.sin(azimuth) + view.distance * math.cos(dip)
    aside = np.abs(x * math.sin(azimuth) - y * math.cos(azimuth))
    # The picture's lower corners look furthest to the side.
    half = math.atan(math.tan(high) * WIDTH / HEIGHT / (math.cos(dip) - math.sin(dip) * math.tan(high)))
    slack = (stage.TILES + SQUARE) / math.sqrt(2)  # the floor moves in whole tiles, and a square has corners
    return np.asarray(places[aside * math.cos(half) - ahead * math.sin(half) < slack])


def _floor(view: View) -> list[Piece]:
    """Gazebo has no fog, so the squares themselves fade into the sky, in bands of one colour each."""
    places = _floor_places(view)
    bands = np.interp(SQUARE * np.hypot(*(places + 0.5).T), _HAZE, (0, _HAZE_BANDS)).round()
    light, pieces = AMBIENT - _SUN * SUNLIGHT[2], []
    for band, parity in np.ndindex(_HAZE_BANDS, 2):
        haze = band / _HAZE_BANDS
        color = (np.divide(FLOOR_COLORS[parity], 255) * (1 - haze) + np.multiply(SKY[:3], haze)) / light
        chosen = places[(bands == band) & (places.sum(axis=1) % 2 == parity)]
        pieces.append((color.tolist(), squares(SQUARE * chosen, SQUARE)))
    return pieces
