"""Pages of lines and text, and the PDF made of them. Positions are millimetres from the paper's lower left corner."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from PIL import Image

from cadgen.shapes.plane import Point, Rect

WIDTH, HEIGHT = 297.0, 210.0  # A4
FRAME = Rect(8, 8, WIDTH - 8, HEIGHT - 8)
TEXT_COLUMN = Rect(193, 32, FRAME.x1, FRAME.y1)  # tables and notes, above the title block
VIEW_AREA = Rect(FRAME.x0, FRAME.y0, TEXT_COLUMN.x0, FRAME.y1)  # views
FONT_SIZE = 2.4  # the type's size
LETTER_WIDTH = 0.602 * FONT_SIZE  # the width of every letter of DejaVu Sans Mono
LINE_SPACING = 3.5
LETTERS_A_LINE = int((TEXT_COLUMN.width - 4) / LETTER_WIDTH)
POINTS_PER_MM = 72 / 25.4

Pen = Literal["outline", "hidden", "thin", "centre"]
_PENS: dict[Pen, tuple[float, str, tuple[float, ...] | None]] = {  # width, colour, dashes in widths
    "hidden": (0.13, "0.45", (8, 5)),
    "centre": (0.15, "black", (24, 5, 4, 5)),
    "thin": (0.13, "black", None),
    "outline": (0.3, "black", None),
}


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


def write_pdf(pages: Sequence[Page], title: str, path: Path) -> None:
    """Write the pages as a PDF, each with a frame and a title block."""
    metadata = {"Title": title, "Creator": "cadgen", "Producer": None, "CreationDate": None}
    with matplotlib.style.context("default"), warnings.catch_warnings(), PdfPages(path, metadata=metadata) as pdf:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for number, page in enumerate(pages, 1):
            pdf.savefig(_draw_figure(page, _title_block(page, title, f"sheet {number} of {len(pages)}")))


def _title_block(page: Page, title: str, number: str) -> Page:
    """Return a page's frame and title block, as a second page to be drawn over it."""
    block = Page("")
    block.line(*FRAME.corners, FRAME.corners[0], pen="outline")
    block.line((TEXT_COLUMN.x0, FRAME.y0), (TEXT_COLUMN.x0, FRAME.y1), pen="outline")
    block.line((TEXT_COLUMN.x0, TEXT_COLUMN.y0), (TEXT_COLUMN.x1, TEXT_COLUMN.y0), pen="outline")
    left = TEXT_COLUMN.x0 + 2
    block.texts.append(Text((left, TEXT_COLUMN.y0 - 5.5), page.part, size=4, bold=True))
    facts = ["mm", number]
    if page.scale:
        ratio = f"{page.scale:g}:1" if page.scale >= 1 else f"1:{1 / page.scale:g}"
        facts[1:1] = [f"scale {ratio} on A4", "third angle"]
    for row, text in enumerate([*textwrap.wrap(title, LETTERS_A_LINE), page.stock, " | ".join(facts)]):
        block.text((left, TEXT_COLUMN.y0 - 9.5 - row * LINE_SPACING), text)
    return block


def _draw_figure(*layers: Page) -> Figure:
    """Draw pages over each other in one matplotlib figure."""
    figure = Figure(figsize=(WIDTH / 25.4, HEIGHT / 25.4))
    paper = Affine2D().scale(1 / 25.4) + figure.dpi_scale_trans
    for layer in layers:
        for png, room in layer.pictures:
            axes = figure.add_axes((room.x0 / WIDTH, room.y0 / HEIGHT, room.width / WIDTH, room.height / HEIGHT))
            axes.set_axis_off()
            axes.imshow(np.asarray(Image.open(io.BytesIO(png))), interpolation="none")
        for pen, (width, colour, dashes) in _PENS.items():
            lines = LineCollection(
                layer.lines.get(pen, []), linewidths=width * POINTS_PER_MM, colors=colour, transform=paper
            )
            lines.set_linestyle((0, dashes) if dashes else "solid")
            lines.set_capstyle("butt" if dashes else "round")
            figure.add_artist(lines)
        for text in layer.texts:
            figure.text(
                *text.at,
                text.text,
                transform=paper,
                family="DejaVu Sans Mono",
                size=text.size * POINTS_PER_MM,
                weight="bold" if text.bold else "normal",
                rotation=90 * text.upright,
                rotation_mode="anchor",
                parse_math=False,
                bbox={"facecolor": "white", "linewidth": 0, "pad": 0} if text.masked else None,
            )
    return figure
