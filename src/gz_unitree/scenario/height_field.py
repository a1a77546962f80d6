"""The user's height field, as boxes that every engine has."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gz_unitree.core.errors import InputError
from gz_unitree.core.number_files import read_numbers
from gz_unitree.model.description import Shape
from gz_unitree.model.samples import Floats
from gz_unitree.model.terrain import CLEARING, WIDTH, block
from gz_unitree.scenario.file_keys import HeightField

MOST_BOXES = 1000  # with more, Gazebo takes long to load and to step
_GRAIN = 0.005  # m to which heights are rounded, so that nearly level cells make one box
_TALLEST = 50.0  # m from the lowest cell to the highest
_MOST_CELLS = 2**24


def height_field_boxes(field: HeightField) -> tuple[tuple[Shape, ...], list[str]]:
    """With notes for the user. The lowest cell lies on the floor. Raises InputError."""
    path = Path(field.file)
    if field.cell is None:
        raise InputError(
            f"height_field: {path} does not say how large its cells are. "
            'State it in metres, as in: height_field = { file = "...", cell = 0.1 }'
        )
    heights = _heights(path, field.scale)
    heights -= heights.min()
    if heights.max() > _TALLEST:
        raise InputError(
            f"height_field: {path} is {heights.max():g} m high. If its unit is not 1 m, set scale"
        )
    length, width = np.multiply(heights.shape, field.cell)
    x, y = field.center or (CLEARING + length / 2, 0.0)
    near, left, merged = x - length / 2, y + width / 2, 1
    while (patches := _patches(_coarsened(heights, merged))) is None:
        merged += max(1, merged // 4)
    cell, boxes = field.cell * merged, []
    for rows, columns, top in patches:
        ahead, beside = min(rows.stop * cell, length), min(columns.stop * cell, width)
        size = (ahead - rows.start * cell, beside - columns.start * cell, top)
        boxes.append(
            block(near + rows.start * cell, left - beside + size[1] / 2, size, rows.start + columns.start)
        )
    if field.center is None and (
        level := float(np.round(heights[0, heights.shape[1] // 2] / _GRAIN) * _GRAIN)
    ):
        boxes.append(block(CLEARING - WIDTH, 0.0, (WIDTH, WIDTH, level), shade=0))  # level with the way in
    note = f"The height field's cells were merged to {cell:.3g} m, as it may have {MOST_BOXES} boxes at most."
    return tuple(boxes), [note] * (merged > 1)


def _heights(path: Path, scale: float | None) -> Floats:
    try:
        if path.suffix.lower() in (".png", ".tif", ".tiff"):
            values = _brightness(path, scale)
        elif path.suffix.lower() == ".npy":
            values = np.load(path)
        else:
            values = read_numbers(path)[1]
        heights = np.asarray(values).astype(float, casting="same_kind")
    except (OSError, ValueError, TypeError, EOFError, SyntaxError, zipfile.BadZipFile) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"height_field: {path}: cannot be read: {why}") from error
    if heights.ndim != 2 or not 0 < heights.size <= _MOST_CELLS or not np.isfinite(heights).all():
        raise InputError(
            f"height_field: {path}: should be a table of finite heights, of 4096 by 4096 at most"
        )
    return np.asarray(heights * (scale or 1))


def _brightness(path: Path, scale: float | None) -> Floats:
    from PIL import Image

    if scale is None:
        raise InputError(f"height_field: {path} does not say how high white is. Set scale, in metres")
    try:
        with Image.open(path) as image:
            if image.mode == "F":
                return np.asarray(image, float)
            is_deep = image.mode.startswith("I")
            values = np.asarray(image if is_deep else image.convert("L"))
            return np.asarray(values / (65535 if is_deep else 255))
    except Image.DecompressionBombError as error:
        raise ValueError(error) from error


def _coarsened(heights: Floats, merged: int) -> Floats:
    for axis, count in enumerate(heights.shape):
        starts = np.arange(0, count, merged)
        sizes = np.expand_dims(np.diff(starts, append=count), 1 - axis)
        heights = np.add.reduceat(heights, starts, axis=axis) / sizes
    return np.asarray(np.round(heights / _GRAIN) * _GRAIN)


def _patches(heights: Floats) -> list[tuple[range, range, float]] | None:
    """Rectangles of one height, or None if there are too many."""
    growing: dict[tuple[range, float], int] = {}  # each with its first row
    done = []
    for number, row in enumerate([*heights, np.zeros(1)]):
        runs = list(_runs(row))
        for ended in sorted(growing.keys() - set(runs), key=lambda run: run[0].start):
            done.append((range(growing.pop(ended), number), *ended))
        growing = dict.fromkeys(runs, number) | growing
        if len(done) + len(growing) > MOST_BOXES:
            return None
    return done


def _runs(row: Floats) -> Iterator[tuple[range, float]]:
    starts = np.flatnonzero(np.diff(row, prepend=np.inf)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(row)], strict=True):
        if row[start]:
            yield range(start, stop), float(row[start])
