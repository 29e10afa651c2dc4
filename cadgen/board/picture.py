"""Render a board as it will come from the fab."""

from __future__ import annotations

import io
from collections.abc import Iterable

from PIL import Image, ImageChops, ImageDraw
from shapely import Point as Dot
from shapely import Polygon

from cadgen.board.artwork import drills, layer_polygons
from cadgen.board.geometry import contours
from cadgen.board.pcb import Pcb

LONG_SIDE = 1200  # pixels
OVERSAMPLING = 2
MARGIN = 1.0  # mm

PAPER, LAMINATE, INK = "#ffffff", "#d9cfa3", "#f5f5f0"
MASK_ON_LAMINATE, MASK_ON_COPPER, HOLE = "#124a2a", "#1f7a44", "#22221f"
FINISHES = {"enig": "#d4af47", "osp": "#c9804f", "none": "#c9804f"}
SILVERY = "#9aa0a8"


def render_board(pcb: Pcb, side: str = "F") -> bytes:
    """Return a PNG of the top ("F"), or of the underside ("B") as it looks when the board is turned over."""
    x0, y0, x1, y1 = pcb.outline.buffer(MARGIN).bounds
    scale = LONG_SIDE / max(x1 - x0, y1 - y0)
    size = OVERSAMPLING * round((x1 - x0) * scale), OVERSAMPLING * round((y1 - y0) * scale)
    scale *= OVERSAMPLING

    def stencil(areas: Iterable[Polygon]) -> Image.Image:
        """Return a one-bit image that is set wherever the areas lie."""
        image = Image.new("1", size)
        draw = ImageDraw.Draw(image)
        for area in areas:
            for path in contours(area):
                draw.polygon([((x - x0) * scale, (y1 - y) * scale) for x, y in path], fill=1)
        return image

    board, copper, bare = (
        stencil([pcb.outline]),
        *(stencil(layer_polygons(pcb, f"{side}.{kind}")) for kind in ("Cu", "Mask")),
    )
    image = Image.new("RGB", size, PAPER)
    for colour, where in (
        (MASK_ON_LAMINATE, board),
        (MASK_ON_COPPER, copper),
        (LAMINATE, ImageChops.logical_and(bare, board)),
        (FINISHES.get(pcb.board.finish, SILVERY), ImageChops.logical_and(bare, copper)),
        (INK, stencil(layer_polygons(pcb, f"{side}.SilkS"))),
        (HOLE, stencil(Dot(hole.at).buffer(hole.diameter / 2) for hole in drills(pcb))),
    ):
        image.paste(colour, mask=where)
    image = image.reduce(OVERSAMPLING)
    buffer = io.BytesIO()
    (image.transpose(Image.Transpose.FLIP_LEFT_RIGHT) if side == "B" else image).save(buffer, "PNG")
    return buffer.getvalue()
