"""Draws a caption over a frame."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

from PIL import Image, ImageDraw, ImageFont

from gz_unitree.scenario.remote import BUTTONS
from gz_unitree.video.captions import Caption
from gz_unitree.video.frames import HEIGHT, WIDTH, Pixels

Color = tuple[int, int, int, int]

_DARK: Color = (22, 28, 38, 205)
_BLUE: Color = (26, 108, 214, 240)
_AMBER: Color = (205, 108, 0, 240)
_RED: Color = (200, 36, 44, 240)
_MARGIN, _GAP, _LINE = 24, 8, 42  # pixels
_DIAL = 92
_FINE = 3  # Pillow does not antialias shapes, so they are drawn this much larger and then reduced


def draw_caption(frame: Pixels, caption: Caption) -> None:
    """Changes `frame`."""
    for piece, x, y in caption_pieces(caption, WIDTH, HEIGHT):
        lay_over(frame, piece, x, y)


def caption_pieces(caption: Caption, width: int, height: int) -> Iterator[tuple[Image.Image, int, int]]:
    """Each with its top left corner. Title and time are at the top, then events; the remote is below."""
    events = [(alert, _RED) for alert in caption.alerts]
    if caption.loads.gantry:
        events.append(("on the gantry", _DARK))
    if caption.news:
        events.append((caption.news, _BLUE))
    if any(caption.loads.push):
        events.append((f"push {math.hypot(*caption.loads.push):.0f} N", _AMBER))
    for line, (text, color) in enumerate([(caption.title, _DARK), *events]):
        yield _label(text, color), _MARGIN, _MARGIN + line * (_LINE + _GAP)

    clock = _label(f"{caption.time:.2f} s", _DARK)
    yield clock, width - _MARGIN - clock.width, _MARGIN

    remote, x, bottom = caption.remote, _MARGIN, height - _MARGIN
    pressed = [_label(name, _BLUE) for bit, name in enumerate(BUTTONS) if remote.keys >> bit & 1]
    dials = (_dial("L", remote.lx, remote.ly), _dial("R", remote.rx, remote.ry)) * caption.shows_sticks
    for piece in (*dials, *pressed):
        yield piece, x, bottom - (_DIAL + piece.height) // 2
        x += piece.width + _GAP


def draw_hints(frame: Pixels, hints: tuple[str, ...]) -> None:
    """Small lines of help at the bottom right."""
    for line, hint in enumerate(reversed(hints), start=1):
        piece = _label(hint, _DARK, size=16)
        lay_over(
            frame,
            piece,
            WIDTH - _MARGIN - piece.width,
            HEIGHT - _MARGIN - line * (piece.height + 3),
        )


def lay_over(frame: Pixels, piece: Image.Image, x: int, y: int) -> None:
    picture = Image.frombuffer("RGBA", (WIDTH, HEIGHT), frame, "raw", "RGBA", 0, 1)
    picture.readonly = 0  # or Pillow would change a copy
    picture.paste(piece, (x, y), piece)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)  # Pillow's own, so that no system font is needed


@lru_cache(maxsize=128)
def _plate(width: int, height: int, color: Color) -> Image.Image:
    plate = Image.new("RGBA", (width * _FINE, height * _FINE))
    ImageDraw.Draw(plate).rounded_rectangle((0, 0, plate.width - 1, plate.height - 1), 9 * _FINE, color)
    return plate.reduce(_FINE)


@lru_cache(maxsize=128)
def _label(text: str, color: Color, size: int = 24) -> Image.Image:
    font, height = _font(size), _LINE * size // 24
    label = _plate(round(font.getlength(text)) + size + 4, height, color).copy()
    ImageDraw.Draw(label).text((size // 2 + 2, height // 2), text, "white", font, anchor="lm")
    return label


@lru_cache(maxsize=128)
def _dial(name: str, right: float, up: float) -> Image.Image:
    dial = Image.new("RGBA", (_DIAL * _FINE, _DIAL * _FINE))
    draw, middle = ImageDraw.Draw(dial), dial.width / 2
    draw.ellipse((0, 0, dial.width - 1, dial.height - 1), _DARK)
    knob = 13 * _FINE
    travel = (middle - knob - 2 * _FINE) / max(1.0, math.hypot(right, up))
    x, y = middle + right * travel, middle - up * travel
    draw.line((middle, middle, x, y), (255, 255, 255, 230), 3 * _FINE)
    draw.ellipse((x - knob, y - knob, x + knob, y + knob), _BLUE if right or up else (104, 114, 130, 255))
    draw.text((x, y), name, "white", _font(16 * _FINE), anchor="mm")
    return dial.reduce(_FINE)
