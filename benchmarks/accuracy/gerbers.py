"""Read a build's copper and holes from the files that the fab gets.

Only gerbonara parses them, and no code of ours.
"""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

import shapely
from gerbonara import ExcellonFile, GerberFile, graphic_primitives
from gerbonara.utils import MM as IN_MM
from shapely import affinity

from cadgen.shapes.layout import GroundVia, Layout
from cadgen.spec.constants import MM

FRINGE = 0.02 * MM  # the top ground may reach this far into the window


def exported_layout(folder: Path, stem: str, like: Layout) -> Layout:
    """Return the layout in the build's Gerber and drill files.

    `like` supplies the window, the ports, the stack-up and the parts.
    """
    assert like.window is not None
    window = shapely.Polygon(like.window.corners)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        drawn = GerberFile.open(folder / "gerber" / f"{stem}-F_Cu.gbr").objects
        holes = ExcellonFile.open(folder / "gerber" / f"{stem}-PTH.drl").objects
        areas = [_area(part) for item in drawn for part in item.to_primitives(IN_MM)]
    copper = affinity.scale(shapely.union_all(areas, grid_size=1e-6), MM, MM, origin=(0, 0)).intersection(window)
    pieces = [piece for piece in shapely.get_parts(copper) if piece.intersects(window.buffer(-FRINGE))]
    if any(piece.interiors for piece in pieces):
        raise ValueError(f"the copper of {folder} has a hole")
    vias = [GroundVia(x=hole.x * MM, y=hole.y * MM, drill=hole.tool.diameter * MM) for hole in holes]
    return replace(
        like,
        copper=tuple(tuple(piece.exterior.coords[:-1]) for piece in pieces),
        vias=tuple(via for via in vias if shapely.contains_xy(window, via.x, via.y)),
        traces=(),
    )


def _area(part: graphic_primitives.GraphicPrimitive) -> shapely.Geometry:
    """Return the area that a Gerber primitive covers, in millimetres.

    The rounded corner of a pad becomes its chord.
    """
    if isinstance(part, graphic_primitives.Circle):
        return shapely.Point(part.x, part.y).buffer(part.r)
    if isinstance(part, graphic_primitives.Line):
        return shapely.LineString([(part.x1, part.y1), (part.x2, part.y2)]).buffer(part.width / 2)
    return shapely.make_valid(shapely.Polygon(part.to_arc_poly().outline), method="structure", keep_collapsed=False)
