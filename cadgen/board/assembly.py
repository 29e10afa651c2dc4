"""Part numbers for the bill of materials, and the two files that JLCPCB's assembly service takes."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import replace

from cadgen.board.pcb import Component, Pcb
from cadgen.design.exported import BomLine
from cadgen.shapes.circuit import Circuit
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import Shape
from cadgen.spec.part_numbers import Sourcing
from cadgen.spec.part_series import high_q_chip_sourcing, trimmer_sourcing

JLCPCB_TURNS = {"SOIC-": 270, "CP_": 180}
"""The degrees that JLCPCB adds to KiCad's angle, by the start of a footprint's name (bennymeg/Fabrication-Toolkit)."""


def sourcing_by_ref(shape: Shape) -> Mapping[str, Sourcing]:
    """Return the maker and number of each part of a circuit, or of each capacitor on a printed filter."""
    if isinstance(shape, Circuit):
        return {part.ref: part.sourcing for part in shape.parts}
    chips = shape.chips if isinstance(shape, Layout) else ()
    return {
        chip.ref: trimmer_sourcing(chip.trim) if chip.trim else high_q_chip_sourcing(chip.capacitance, chip.package)
        for chip in chips
    }


def add_sourcing(lines: Iterable[BomLine], sourcing: Mapping[str, Sourcing]) -> list[BomLine]:
    """Return the lines with the makers, numbers and notes of their parts. A line is split where its parts differ."""
    found = []
    for line in lines:
        groups: dict[Sourcing | None, list[str]] = {}
        for ref in line.refs.split():
            groups.setdefault(sourcing.get(ref), []).append(ref)
        for each, refs in groups.items():
            own = replace(line, refs=" ".join(refs), quantity=len(refs)) if len(groups) > 1 else line
            if each:
                own = replace(own, part_number=each.number, maker=each.maker, lcsc=each.lcsc, note=each.remarks)
            found.append(own)
    return found


def jlcpcb_files(pcb: Pcb, lines: Iterable[BomLine]) -> dict[str, bytes]:
    """Return the parts list and the placement list of the surface-mounted parts, by their paths; or none without any.

    JLCPCB searches by the comment where a line has no LCSC number, so the comment holds the part number.
    """
    pasted = {part.ref: part for part in pcb.components if any(pad.lies_on("F.Paste") for pad in part.footprint.pads)}
    bom, places = [], []
    for line in lines:
        if parts := [pasted[ref] for ref in line.refs.split() if ref in pasted]:
            comment = line.part_number or f"{line.value} {line.description}"
            bom.append((comment, ",".join(part.ref for part in parts), parts[0].footprint.name, line.lcsc))
            places += [(part.ref, *(f"{at:.4f}mm" for at in part.at), "Top", _jlcpcb_angle(part)) for part in parts]
    if not bom:
        return {}
    return {
        "assembly/jlcpcb-bom.csv": _csv_bytes([("Comment", "Designator", "Footprint", "LCSC Part #"), *bom]),
        "assembly/jlcpcb-cpl.csv": _csv_bytes([("Designator", "Mid X", "Mid Y", "Layer", "Rotation"), *places]),
    }


def _jlcpcb_angle(part: Component) -> str:
    turn = next((turn for start, turn in JLCPCB_TURNS.items() if part.footprint.name.startswith(start)), 0)
    return f"{(part.angle + turn) % 360:g}"


def _csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
