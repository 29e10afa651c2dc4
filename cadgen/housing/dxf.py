"""Write flat patterns as DXF, in millimetres. The layer CUT is to be cut, and the layer BEND only marked."""

from __future__ import annotations

from pathlib import Path

import ezdxf
from ezdxf.filemanagement import new

from cadgen.housing.sheet_metal import FlatPattern

MILLIMETRES = 4


def write_dxf(flat: FlatPattern, path: Path) -> None:
    """Write a flat pattern. The same pattern always gives the same bytes."""
    fixed = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True  # no dates and no random identifiers
    try:
        document = new("R2000", units=MILLIMETRES)
        document.layers.add("CUT", color=7)
        document.layers.add("BEND", color=1)
        space = document.modelspace()
        for ring in (flat.outline.exterior, *flat.outline.interiors):
            space.add_lwpolyline(
                [_round_point(*at) for at in ring.coords[:-1]], close=True, dxfattribs={"layer": "CUT"}
            )
        for x, y, diameter in flat.holes:
            space.add_circle(_round_point(x, y), diameter / 2, dxfattribs={"layer": "CUT"})
        for start, end in flat.bends:
            space.add_line(_round_point(*start), _round_point(*end), dxfattribs={"layer": "BEND"})
        for kind in sorted(document.entitydb.dxf_types_in_use()):  # ezdxf would add them in a set's order
            document.classes.add_class(kind)
        document.saveas(path)
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = fixed


def _round_point(x: float, y: float) -> tuple[float, float]:
    """Round a point to 0.1 µm, and turn a negative zero into zero."""
    return round(x, 4) + 0.0, round(y, 4) + 0.0
