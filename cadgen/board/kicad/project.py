"""Write a whole KiCad project: settings, schematic, board, and the libraries that they use."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from cadgen.board.geometry import mm
from cadgen.board.ground import via_size
from cadgen.board.kicad.footprint import library_footprint
from cadgen.board.kicad.layout import board_file
from cadgen.board.kicad.schematic import ROOT_UUID, schematic_file
from cadgen.board.kicad.sexp import Node, dumps
from cadgen.board.kicad.symbol import symbol_library
from cadgen.board.kicad.vrml import vrml_text
from cadgen.board.pcb import Pcb
from cadgen.board.schematic import Schematic
from cadgen.spec.board import Board

OFF_BY_DEFAULT = {
    "drc": (
        "footprint_filters_mismatch",
        "footprint_type_mismatch",
        "missing_courtyard",
        "npth_inside_courtyard",
        "pth_inside_courtyard",
    ),
    "erc": ("footprint_filter", "four_way_junction", "simulation_model_issue", "single_global_label"),
}
"""The rules that KiCad ignores unless a project turns them on."""


def project_files(pcb: Pcb, schematic: Schematic, stem: str) -> dict[str, bytes]:
    """Return the contents of the project's files, by their path in the project's folder."""
    footprints = {one.library_id: one for one in (*(part.footprint for part in pcb.components), *pcb.spare_footprints)}
    used = (instance.symbol for instance in schematic.instances)
    symbols = {symbol.library_id: symbol for symbol in (*used, *schematic.spare_symbols)}
    symbol_libraries = sorted({symbol.library for symbol in symbols.values()})
    nodes = {
        f"{stem}.kicad_pcb": board_file(pcb, schematic, stem),
        f"{stem}.kicad_sch": schematic_file(schematic, stem),
        "fp-lib-table": _library_table("fp_lib_table", sorted({one.library for one in footprints.values()}), "pretty"),
        "sym-lib-table": _library_table("sym_lib_table", symbol_libraries, "kicad_sym"),
    }
    for footprint in footprints.values():
        nodes[f"{footprint.library}.pretty/{footprint.name}.kicad_mod"] = library_footprint(footprint)
    for library in symbol_libraries:
        members = (symbols[link] for link in sorted(symbols) if symbols[link].library == library)
        nodes[f"{library}.kicad_sym"] = symbol_library(members)
    settings = json.dumps(_project_settings(pcb.board, stem), indent=2, ensure_ascii=False) + "\n"
    texts = {f"{stem}.kicad_pro": settings} | {name: dumps(node) for name, node in nodes.items()}
    texts |= {one.model_path: vrml_text(one.body) for one in footprints.values() if one.body}
    return {name: text.encode() for name, text in texts.items()}


def _library_table(kind: str, libraries: Iterable[str], suffix: str) -> Node:
    """Return a library table that lists libraries in the project's own folder."""
    rows = (
        ["lib", ["name", name], ["type", "KiCad"], ["uri", f"${{KIPRJMOD}}/{name}.{suffix}"], ["options", ""]]
        for name in libraries
    )
    return [kind, ["version", 7], *([*row, ["descr", ""]] for row in rows)]


def _project_settings(board: Board, stem: str) -> dict[str, Any]:
    """Return the contents of the `.kicad_pro` file, which holds the fab's design rules."""
    fab = board.rules
    drill, diameter = via_size(board)
    rules = {
        "min_clearance": mm(fab.min_gap),
        "min_track_width": mm(fab.min_trace),
        "min_connection": mm(fab.min_trace),
        "min_through_hole_diameter": mm(fab.min_drill),
        "min_via_annular_width": mm(fab.min_ring),
        "min_via_diameter": mm(fab.min_drill + 2 * fab.min_ring),
        "min_hole_to_hole": mm(fab.hole_to_hole),
        "min_hole_clearance": mm(fab.min_gap + fab.min_ring),
        "min_copper_edge_clearance": mm(fab.edge_clearance),
        "min_text_height": mm(fab.min_silk_height),
        "min_text_thickness": mm(fab.min_silk_line),
        "min_silk_clearance": 0.0,
        "min_resolved_spokes": 2,
    }
    net_class = {"name": "Default", "priority": 2**31 - 1, "clearance": mm(fab.min_gap), "track_width": 0.5}
    net_class |= {"via_diameter": diameter, "via_drill": drill, "wire_width": 6, "bus_width": 12}
    turned_on = {tool: dict.fromkeys(names, "warning") for tool, names in OFF_BY_DEFAULT.items()}
    return {
        "board": {"design_settings": {"meta": {"version": 2}, "rules": rules, "rule_severities": turned_on["drc"]}},
        "erc": {"meta": {"version": 0}, "rule_severities": turned_on["erc"]},
        "meta": {"filename": f"{stem}.kicad_pro", "version": 3},
        "net_settings": {"classes": [net_class], "meta": {"version": 4}},
        "sheets": [[ROOT_UUID, "Root"]],
    }
