"""Pages of lines and text. Positions are millimetres from the paper's lower left corner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from cadgen.shapes.plane import Point, Rect

WIDTH, HEIGHT = 297.0, 210.0  # A4
FRAME = Rect(8, 8, WIDTH - 8, HEIGHT - 8)
TEXT_COLUMN = Rect(193, 32, FRAME.x1, FRAME.y1)  # tables and notes, above the title block
VIEW_AREA = Rect(FRAME.x0, FRAME.y0, TEXT_COLUMN.x0, FRAME.y1)  # views
FONT_SIZE = 2.4  # the type's size
LETTER_WIDTH = 0.602 * FONT_SIZE  # the width of every letter of DejaVu Sans Mono
LINE_SPACING = 3.5
LETTERS_A_LINE = int((TEXT_COLUMN.width - 4) / LETTER_WIDTH)

Pen = Literal["outline", "hidden", "thin", "centre"]


@dataclass(frozen=True)
class Text:
    """One line of text on a page."""

    at: Point  # where the text starts, on its baseline
    text: str
    size: float = FONT_SIZE
    bold: bool = False
    upright: bool = False  # it reads from the bottom up
    masked: bool = False  # it blanks the lines behind it


@dataclass
class Page:
    """One A4 sheet of a drawing. `part`, `stock` and `scale` go into its title block."""

    part: str
    stock: str = ""
    scale: float | None = None
    lines: dict[Pen, list[Sequence[Point]]] = field(default_factory=dict)
    texts: list[Text] = field(default_factory=list)
    pictures: list[tuple[bytes, Rect]] = field(default_factory=list)  # a PNG, and the room for it

    def line(self, *points: Point, pen: Pen = "thin") -> None:
        self.lines.setdefault(pen, []).append(points)

    def text(
        self,
        at: Point,
        text: str,
        *,
        align: float = 0.0,
        upright: bool = False,
        bold: bool = False,
        masked: bool = False,
    ) -> None:
        """Add a line of text whose letters are centred on the height of `at`.

        `align` is 0 to start the text there, 0.5 to centre it, and 1 to end it there.
        """
        back, drop = align * len(text) * LETTER_WIDTH, 0.36 * FONT_SIZE
        start = (at[0] + drop, at[1] - back) if upright else (at[0] - back, at[1] - drop)
        self.texts.append(Text(start, text, bold=bold, upright=upright, masked=masked))


Printer = Callable[[Sequence[Page], str, Path], None]
"""Takes the arguments of `write_pdf`, and may leave the printing to another process."""


def write_pdf(pages: Sequence[Page], title: str, path: Path) -> None:
    """Write the pages as a PDF. Only this loads matplotlib."""
    from cadgen.housing.drawing.pdf import pdf_of

    path.write_bytes(pdf_of(pages, title))
