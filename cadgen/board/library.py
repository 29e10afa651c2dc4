"""Read the stock footprints from the KiCad library in `footprints/`."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from cadgen.board.kicad.sexp import Node, child, children, loads, point_of
from cadgen.board.pcb import PARTS_LIBRARY, Footprint, FootprintPad, PcbLine


def library_folder() -> Path:
    """Return the stock library's folder. It is inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    inside = package / "footprints"
    return (inside if inside.is_dir() else package.parent / "footprints") / f"{PARTS_LIBRARY}.pretty"


@cache
def stock_footprint(name: str) -> Footprint:
    """Read a stock footprint. Only rectangular pads, round pads and straight lines are read: it uses no others."""
    node = loads((library_folder() / f"{name}.kicad_mod").read_text(encoding="utf-8"))
    return Footprint(
        name=name,
        description=child(node, "descr")[0],
        pads=tuple(map(_read_pad, children(node, "pad"))),
        lines=tuple(map(_read_line, children(node, "fp_line"))),
        attributes=tuple(child(node, "attr")),
        solid=child(node, "zone_connect") == ["2"],
    )


def _read_pad(node: Node) -> FootprintPad:
    shape: Any = node[3]
    width, height = map(float, child(node, "size"))
    return FootprintPad(
        number=node[1],
        at=point_of(child(node, "at")),
        size=(width, height),
        shape=shape,
        layers=tuple(child(node, "layers")),
        drill=float((child(node, "drill") or [0])[0]),
        plated=node[2] != "np_thru_hole",
    )


def _read_line(node: Node) -> PcbLine:
    ends = point_of(child(node, "start")), point_of(child(node, "end"))
    return PcbLine(child(node, "layer")[0], ends, float(child(node, "stroke", "width")[0]))
