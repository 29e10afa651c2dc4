"""Write footprints. One function writes the library's copy and the board's, so that KiCad finds them equal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from shapely import affinity

from cadgen.board.geometry import contours, corners
from cadgen.board.kicad.sexp import Node, Word, escape_markup, points, stable_uuid, stroke, words, xy
from cadgen.board.pcb import Component, Fill, Footprint, FootprintPad, KeepOut, PcbLine
from cadgen.shapes.plane import Point

VERSION = 20241229
GENERATOR: list[Node] = [["generator", "cadgen"], ["generator_version", "9.0"]]
Nets = Mapping[str, Node]  # ["net", number, name] by our name


def library_footprint(footprint: Footprint) -> Node:
    """Return the contents of a footprint's `.kicad_mod` file."""
    component = Component(ref="REF**", value=footprint.name, footprint=footprint, at=(0.0, 0.0))
    head = ["footprint", footprint.name, ["version", VERSION], *GENERATOR, ["layer", "F.Cu"]]
    return head + _footprint_body(component, {}, {})


def board_footprint(component: Component, nets: Nets, fields: Mapping[str, str], sheet_file: str) -> Node:
    """Return a footprint as the board file holds it. `fields` are the fields of its schematic symbol."""
    node = [
        "footprint",
        component.footprint.library_id,
        ["layer", "F.Cu"],
        ["uuid", stable_uuid("footprint", component.ref)],
    ]
    node.append(xy("at", component.at, component.angle))
    if "board_only" not in component.footprint.attributes:
        node += [["path", "/" + stable_uuid("symbol", component.ref, 1)], ["sheetname", "/"], ["sheetfile", sheet_file]]
    return node + _footprint_body(component, nets, fields)


def _footprint_body(component: Component, nets: Nets, fields: Mapping[str, str]) -> Node:
    """Return the entries that the library's copy and the board's copy share."""
    footprint = component.footprint
    node: Node = [["descr", escape_markup(footprint.description)]]
    shown = {"Reference": component.ref, "Value": component.value}
    for name, text in (shown | {"Datasheet": "", "Description": ""} | dict(fields)).items():
        hidden = [] if name == "Reference" else ["hide", True]
        place = [["at", 0, 0, component.angle], ["layer", "F.Fab"], hidden]
        node.append(
            ["property", name, escape_markup(text), *place, ["uuid", stable_uuid(component.ref, name)], _font_node(0.6)]
        )
    node += [["zone_connect", 2] if footprint.solid else [], ["attr", *words(*footprint.attributes)]]
    if footprint.ties:
        node.append(["net_tie_pad_groups", *(", ".join(group) for group in footprint.ties)])
    items = [item for fill in footprint.fills for item in fill_nodes("fp_poly", fill)]
    items += [item for line in footprint.lines for item in line_nodes("fp_line", line)]
    items += [_note_node(at, text, component.angle) for at, text in footprint.notes]
    items += [
        _pad_node(pad, component.angle, nets.get(component.nets.get(pad.number, ""), [])) for pad in footprint.pads
    ]
    items += [keep_out_node(keep_out, component) for keep_out in footprint.keep_outs]
    node += [[*item, ["uuid", stable_uuid(component.ref, index)]] for index, item in enumerate(items)]
    if footprint.body:
        placing = {"offset": (*footprint.body_offset, 0), "scale": (1, 1, 1), "rotate": (0, 0, 0)}
        node.append(
            ["model", f"${{KIPRJMOD}}/{footprint.model_path}", *([key, ["xyz", *xyz]] for key, xyz in placing.items())]
        )
    return node


def _font_node(size: float) -> Node:
    return ["effects", ["font", ["size", size, size], ["thickness", size * 0.15]]]


def _note_node(at: Point, text: str, angle: float) -> Node:
    return ["fp_text", Word("user"), escape_markup(text), xy("at", at, angle), ["layer", "Cmts.User"], _font_node(0.8)]


def fill_nodes(name: str, fill: Fill) -> Iterator[Node]:
    """Yield a polygon for each piece of a fill. `name` is "gr_poly" on the board and "fp_poly" in a footprint."""
    for contour in contours(fill.area):
        yield [name, points(contour), stroke(0), ["fill", True], ["layer", fill.layer]]


def line_nodes(name: str, line: PcbLine) -> Iterator[Node]:
    """Yield each segment of a line. `name` is "gr_line" on the board and "fp_line" in a footprint."""
    for start, end in pairwise(line.points):
        yield [name, xy("start", start), xy("end", end), stroke(line.width), ["layer", line.layer]]


def _pad_node(pad: FootprintPad, angle: float, net: Node) -> Node:
    kind = "smd" if not pad.drill else "thru_hole" if pad.plated else "np_thru_hole"
    node = ["pad", pad.number, *words(kind, pad.shape), xy("at", pad.at, angle), ["size", *pad.size]]
    node += [["drill", pad.drill] if pad.drill else [], ["layers", *pad.layers], net]
    if pad.outline is not None:
        paths = contours(affinity.translate(pad.outline, -pad.at[0], -pad.at[1]))
        node.append(["options", ["clearance", Word("outline")], ["anchor", Word("rect")]])
        node.append(["primitives", *(["gr_poly", points(path), ["width", 0], ["fill", True]] for path in paths)])
    return node


def keep_out_node(keep_out: KeepOut, owner: Component | None = None) -> Node:
    """Return a keep-out as a zone. A zone is in the board's coordinates even when a footprint owns it."""
    area = owner.area_on_board(keep_out.area) if owner else keep_out.area
    kinds = ("tracks", "vias", "pads", "copperpour", "footprints")
    rules = ([kind, Word("not_allowed" if kind in keep_out.forbids else "allowed")] for kind in kinds)
    return [
        "zone",
        ["net", 0],
        ["net_name", ""],
        ["layers", *keep_out.layers],
        ["name", keep_out.name],
        ["hatch", Word("edge"), 0.5],
        ["keepout", *rules],
        ["polygon", points(corners(area.exterior))],
    ]
