"""The numbers in a line that a program printed: `name=value`, or a JSON object."""

import json
import math
import re
from collections.abc import Iterator

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf)\b)"
# A unit may follow the number. More digits may not, as in an address, a date or a hash.
_ASSIGNMENT = re.compile(
    rf"(?<![\w./\[\]-])([^\W\d][\w./\[\]-]{{0,79}}) ?= *"
    rf"(?:((?>{_NUMBER}))(?![\w.:-]*\d)|(?:\w+\()?[\[(]+([-+\w., ]*)[\])])"
)
_ELEMENT = re.compile(_NUMBER)
_DECODER = json.JSONDecoder(parse_int=float)
_DEEPEST = 8  # levels of a JSON object


def numbers_in(line: str) -> Iterator[tuple[str, float]]:
    """With their names. An element of a list is `name[0]`, and a member of an inner object `outer.inner`."""
    if (start := line.find('{"')) >= 0 or (start := line.find("{ ")) >= 0:
        try:
            found, end = _DECODER.raw_decode(line, start)
        except (ValueError, RecursionError):
            pass
        else:
            yield from _members("", found, _DEEPEST)
            line = f"{line[:start]} {line[end:]}"
    for name, number, several in _ASSIGNMENT.findall(line) if "=" in line else ():
        if number:
            yield name, float(number)
        elif all(map(_ELEMENT.fullmatch, words := several.replace(",", " ").split())):
            yield from ((f"{name}[{index}]", float(word)) for index, word in enumerate(words))


def _members(name: str, value: object, depth: int) -> Iterator[tuple[str, float]]:
    if isinstance(value, float) or value is None:
        yield name, math.nan if value is None else value
    elif depth and isinstance(value, list):
        for index, each in enumerate(value):
            yield from _members(f"{name}[{index}]", each, depth - 1)
    elif depth and isinstance(value, dict):
        for key, each in value.items():
            yield from _members(f"{name}.{key}" if name else key, each, depth - 1)
