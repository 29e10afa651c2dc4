"""Print pages as a PDF."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from PIL import Image

from cadgen.housing.drawing.paper import (
    FRAME,
    HEIGHT,
    LETTERS_A_LINE,
    LINE_SPACING,
    TEXT_COLUMN,
    WIDTH,
    Page,
    Pen,
    Text,
)

POINTS_PER_MM = 72 / 25.4
_PENS: dict[Pen, tuple[float, str, tuple[float, ...] | None]] = {  # width, colour, dashes in widths
    "hidden": (0.13, "0.45", (8, 5)),
    "centre": (0.15, "black", (24, 5, 4, 5)),
    "thin": (0.13, "black", None),
    "outline": (0.3, "black", None),
}


def pdf_of(pages: Sequence[Page], title: str) -> bytes:
    """Return the pages as a PDF, each with a frame and a title block."""
    file = io.BytesIO()
    metadata = {"Title": title, "Creator": "cadgen", "Producer": None, "CreationDate": None}
    with matplotlib.style.context("default"), warnings.catch_warnings(), PdfPages(file, metadata=metadata) as pdf:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for number, page in enumerate(pages, 1):
            pdf.savefig(_draw_figure(page, _title_block(page, title, f"sheet {number} of {len(pages)}")))
    return file.getvalue()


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
