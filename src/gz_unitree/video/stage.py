"""What both renderers draw: the robot's looks, the ground and the markers, as triangles."""

from collections.abc import Iterable, Sequence

import numpy as np

from gz_unitree.evaluate.frames import matrices
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.video.meshes import Looks
from gz_unitree.video.triangles import squares, triangles_of, turned

Piece = tuple[Sequence[float], Floats]  # a colour and its triangles

SQUARE = 1.0  # m
TILES = 2 * SQUARE  # the floor's pattern repeats after two squares
SUNLIGHT = np.array([-0.6, 0.1, -1.0]) / np.linalg.norm([-0.6, 0.1, -1.0])  # the way that it travels

SKY = (0.86, 0.90, 0.95, 1.0)
GHOST_COLOR, GHOST_OPACITY = (0.1, 0.75, 0.45), 0.4
FLOOR_COLORS = ((196, 204, 214), (181, 190, 203))
HAZE = (4.0, 21.0)  # m from the camera at which things begin to fade into the sky, and are lost

_ROPE_LENGTH = 8.0  # m


def link_pieces(looks: Looks, link: str) -> list[Piece]:
    return [(shape.color, _placed(shape, triangles_of(shape, part))) for shape, part in looks.links[link]]


def terrain_pieces(boxes: Iterable[Shape]) -> list[Piece]:
    """Light enough for the shadow to show. Squares on a large box show motion as the floor's do."""
    pieces: list[Piece] = []
    for box in boxes:
        color = np.minimum(1, 1.4 * np.array(box.color))
        pieces.append((color.tolist(), _placed(box, triangles_of(box))))
        if box.kind == "box" and min(box.size[:2]) > TILES:
            across = np.floor(np.divide(box.size[:2], SQUARE)).astype(int)
            dark = np.array([place for place in np.ndindex(*across) if sum(place) % 2])
            top = squares(SQUARE * (dark - across / 2), SQUARE, box.size[2] / 2 + 0.002)
            pieces.append(((0.92 * color).tolist(), _placed(box, top)))
    return pieces


def marker_pieces(size: float) -> dict[str, Piece]:
    """The gantry's rope rises from its origin along z. The arrow of a push points along z at its origin."""
    rope = turned(np.array([(0.007 * size, 0), (0.007 * size, _ROPE_LENGTH)]))
    arrow = turned(size * np.array([(0, -0.75), (0.028, -0.75), (0.028, -0.35), (0.065, -0.35), (0, -0.2)]))
    return {"rope": ((0.9, 0.7, 0.1), rope), "arrow": ((1.0, 0.55, 0.0), arrow)}


def _placed(shape: Shape, triangles: Floats) -> Floats:
    return np.asarray(triangles @ matrices(shape.orientation).T + shape.position)
