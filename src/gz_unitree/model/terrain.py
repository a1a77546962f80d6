"""Uneven ground, as a few fixed boxes that every engine has."""

import math
import random

from gz_unitree.core.rotations import about_axis
from gz_unitree.model.description import Shape

CLEARING = 1.0  # m of flat floor ahead of the start, where every terrain begins
WIDTH = 20.0  # m, of the slope and the steps
LENGTH = 40.0  # m, of the slope and of the landing above the steps
STEPS = 8
TREAD = 0.6  # m
STAIR_TREAD = 0.3  # m, as in a building
BOX_LENGTH = 1.2  # m: all feet stand on it at once
GAP_DEPTH = 1.0  # m
ON_A_PLATFORM = ("stairs_down", "gap")
TILE = 0.7  # m
TILES_AHEAD, TILES_ACROSS = 10, 7
# Boxes reach this far below the floor: the engines lose contacts with thin ones.
FOOTING = 0.2

_COLORS = ((0.56, 0.52, 0.46), (0.48, 0.45, 0.40))


def build_terrain(kind: str, amount: float, seed: int) -> tuple[Shape, ...]:
    if kind == "slope":
        return (_slope(math.radians(amount)),)
    if kind == "steps":
        return _steps(amount, TREAD)
    if kind == "stairs_up":
        return _steps(amount, STAIR_TREAD)
    if kind == "stairs_down":
        tops = [step * amount for step in range(STEPS - 1, 0, -1)]
        stairs = (
            block(CLEARING + index * STAIR_TREAD, 0.0, (STAIR_TREAD, WIDTH, top), shade=index + 1)
            for index, top in enumerate(tops)
        )
        return (_platform(STEPS * amount), *stairs)
    if kind == "gap":
        return (_platform(GAP_DEPTH), block(CLEARING + amount, 0.0, (LENGTH, WIDTH, GAP_DEPTH), shade=1))
    if kind == "box":
        return (block(CLEARING, 0.0, (BOX_LENGTH, WIDTH, amount), shade=0),)
    if kind == "rough":
        return _rough(amount, seed)
    return ()


def _slope(angle: float) -> Shape:
    """Its upper face comes out of the floor at the end of the clearing."""
    along, below = LENGTH / 2 - FOOTING, FOOTING / 2
    cosine, sine = math.cos(angle), math.sin(angle)
    return Shape(
        kind="box",
        size=(LENGTH, WIDTH, FOOTING),
        position=(CLEARING + along * cosine + below * sine, 0.0, along * sine - below * cosine),
        orientation=about_axis((0, 1, 0), -angle),
        color=_COLORS[0],
    )


def _platform(top: float) -> Shape:
    """Under the start. No engine's floor can have a hole, so the way down begins up here."""
    return block(CLEARING - WIDTH, 0.0, (WIDTH, WIDTH, top), shade=0)


def _steps(rise: float, depth: float) -> tuple[Shape, ...]:
    treads = [depth] * (STEPS - 1) + [LENGTH]
    return tuple(
        block(CLEARING + index * depth, 0.0, (tread, WIDTH, (index + 1) * rise), shade=index)
        for index, tread in enumerate(treads)
    )


def _rough(unevenness: float, seed: int) -> tuple[Shape, ...]:
    chance = random.Random(f"rough {seed}")  # not the stream that aims the pushes
    return tuple(
        block(
            CLEARING + row * TILE,
            (column - (TILES_ACROSS - 1) / 2) * TILE,
            (TILE, TILE, unevenness * (1 - chance.random())),
            shade=row + column,
        )
        for row in range(TILES_AHEAD)
        for column in range(TILES_ACROSS)
    )


def block(near_edge: float, y: float, size: tuple[float, float, float], shade: int) -> Shape:
    length, width, top = size
    return Shape(
        kind="box",
        size=(length, width, top + FOOTING),
        position=(near_edge + length / 2, y, (top - FOOTING) / 2),
        color=_COLORS[shade % 2],
    )
