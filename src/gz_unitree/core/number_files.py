"""Reading of a table of numbers, as scripts and spreadsheets save one."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gz_unitree.core.errors import InputError
from gz_unitree.core.text_files import read_text

_MAX_BYTES = 2**28
_REMARK = re.compile(r"\s*(sep=|#(?!N/A|[A-Z/0]+[!?]))")  # #DIV/0! is a spreadsheet's cell


def read_numbers(path: Path) -> tuple[list[str], NDArray[np.float64]]:
    """The names in its header, if it has one, and its rows. Every number is finite."""
    numbered = enumerate(read_text(path, max_bytes=_MAX_BYTES).split("\n"), start=1)
    lines = [(number, line) for number, line in numbered if line.strip(" \t,;")]
    lines = [(number, line) for number, line in lines if not _REMARK.match(line)]
    if not lines:
        raise InputError(f"{path}: holds no numbers")
    separator = next((each for each in ";\t," if each in lines[-1][1].strip()), None)
    header, rows = list[str](), list[list[float]]()
    for number, line in lines:
        cells = _cells(line, separator)
        if not (rows or header) and not any(map(_is_number, cells)):
            header = cells
            continue
        if wrong := [cell for cell in cells if not _is_number(cell)]:
            raise InputError(f"{path}: line {number}: {wrong[0]!r:.40} is no finite number")
        if len(cells) != (width := len(header or next(iter(rows), cells))):
            raise InputError(
                f"{path}: line {number}: has {len(cells)} values, and the first line has {width}"
            )
        rows.append([float(cell.replace(",", ".")) for cell in cells])
    if not rows:
        raise InputError(f"{path}: holds no numbers")
    return header, np.array(rows)


def _cells(line: str, separator: str | None) -> list[str]:
    line = line.strip().rstrip(separator)
    if '"' in line and separator:  # a comma between quotes is a decimal point
        return [cell.strip(' "') for cell in re.findall(f'\\s*"[^"]*"|[^{separator}]+', line)]
    return [cell.strip() for cell in line.split(separator)]


def _is_number(cell: str) -> bool:
    try:
        return abs(float(cell.replace(",", "."))) < 1e30
    except ValueError:
        return False
