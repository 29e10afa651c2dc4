"""Draw text as polygons, so that KiCad, the Gerbers and the pictures show the same letters."""

from __future__ import annotations

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from shapely import Geometry, Polygon, affinity

from cadgen.board.geometry import union
from cadgen.shapes.plane import Point

_CURVE_STEPS = 4
_SPACING = 0.04  # extra space between letters, in capital heights, because ink spreads


def font_file(name: str) -> Path:
    """Return the path of a DejaVu font that comes with matplotlib, without importing matplotlib."""
    found = find_spec("matplotlib")
    assert found and found.origin
    return Path(found.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"


@cache
def _font() -> tuple[Any, dict[int, str]]:
    """Load the font, and return its glyphs and their names by code point."""
    from fontTools.ttLib import TTFont

    font = TTFont(font_file("DejaVuSans-Bold"), lazy=True)
    return font.getGlyphSet(), font.getBestCmap()


def replace_missing_letters(text: str) -> str:
    """Replace each letter that the font lacks with a question mark."""
    return "".join(letter if ord(letter) in _font()[1] else "?" for letter in text)


@cache
def _glyph(letter: str) -> tuple[Geometry, float]:
    """Return a letter's outline and its advance width, in units of the height of a capital.

    The stems are a quarter of that height wide.
    """
    from fontTools.pens.basePen import BasePen

    glyphs, names = _font()
    capital = 1493  # font units
    rings: list[list[Point]] = []

    class Pen(BasePen):
        """Collects a glyph's contours, with each curve as straight segments."""

        def _moveTo(self, point: Point) -> None:
            rings.append([point])

        def _lineTo(self, point: Point) -> None:
            rings[-1].append(point)

        def _qCurveToOne(self, control: Point, end: Point) -> None:
            start = rings[-1][-1]
            for t in (step / _CURVE_STEPS for step in range(1, _CURVE_STEPS + 1)):
                x, y = ((1 - t) ** 2 * start[i] + 2 * t * (1 - t) * control[i] + t**2 * end[i] for i in (0, 1))
                rings[-1].append((x, y))

    glyph = glyphs[names[ord(letter)]]
    glyph.draw(Pen(glyphs))
    shapes = [Polygon([(x / capital, y / capital) for x, y in ring]) for ring in rings if len(ring) > 2]
    ink = union(shape.buffer(0) for shape in shapes if not shape.exterior.is_ccw)
    counters = union(shape.buffer(0) for shape in shapes if shape.exterior.is_ccw)
    return ink - counters if not counters.is_empty else ink, glyph.width / capital + _SPACING


def text_width(text: str, height: float) -> float:
    """Return the width of a line of text whose capitals are `height` tall."""
    return height * sum(_glyph(letter)[1] for letter in replace_missing_letters(text))


def shorten_to_fit(text: str, height: float, room: float) -> str:
    """Return as much of the text as fits in the width `room`, with an ellipsis for the rest."""
    if text_width(text, height) <= room:
        return text
    while text and text_width(text + "…", height) > room:
        text = text[:-1]
    return text + "…" if text else ""


def draw_text(text: str, height: float, center: Point, angle: float = 0.0) -> Geometry:
    """Return one line of text as polygons, centred on `center`. Its capitals are `height` tall."""
    inks, x = [], -text_width(text, 1.0) / 2
    for letter in replace_missing_letters(text):
        ink, advance = _glyph(letter)
        inks.append(affinity.translate(ink, x, -0.5))
        x += advance
    line = affinity.scale(union(inks), height, height, origin=(0, 0))
    return affinity.translate(affinity.rotate(line, angle, origin=(0, 0)), *center)
