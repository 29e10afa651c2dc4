"""What is needed to order a board: the notes for the fab, the bill of materials and the placement file."""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict

from cadgen.board.artwork import drills
from cadgen.board.geometry import mm
from cadgen.board.pcb import Pcb
from cadgen.board.schematic import Schematic
from cadgen.board.stack import laminate_name, stackup_changes
from cadgen.design.exported import BomLine
from cadgen.design.result import Section
from cadgen.spec.constants import UM
from cadgen.spec.presets import finishes

OUNCE = 35 * UM  # of copper on a square foot
RF_REMARK = "RF filter: do not change widths or mask openings, add no copper, and use no other laminate."


def board_bom_line(pcb: Pcb, archive: str, refs: str = "PCB", quantity: int = 1) -> BomLine:
    """Return the bare board's line in the bill of materials."""
    board = pcb.board
    facts = f"{size_text(pcb)}, {board.laminate.layers} layers, {laminate_name(board)}, {_thickness_text(pcb)}"
    description = f"Printed circuit board, {facts}, {finishes()[board.finish].order_as}"
    return BomLine(refs=refs, quantity=quantity, description=description, part_number=archive)


def part_bom_lines(schematic: Schematic) -> list[BomLine]:
    """Return the bill of materials' lines for the schematic's parts. Equal parts share a line."""
    groups: dict[tuple[str, str, str], set[str]] = {}
    for part in sorted(schematic.instances, key=lambda part: _natural_sort_key(part.ref)):
        if part.symbol.bought:
            key = part.description or part.symbol.description, part.value, part.part_number
            groups.setdefault(key, set()).add(part.ref)
    return [
        BomLine(
            refs=" ".join(sorted(refs, key=_natural_sort_key)),
            quantity=len(refs),
            description=description,
            value=value,
            part_number=part_number,
        )
        for (description, value, part_number), refs in groups.items()
    ]


def placement_csv(pcb: Pcb) -> str:
    """Return the pick-and-place file, in the Gerbers' coordinates. It is empty if no part has solder paste."""
    pasted = [part for part in pcb.components if any(pad.lies_on("F.Paste") for pad in part.footprint.pads)]
    if not pasted:
        return ""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["Designator", "Mid X", "Mid Y", "Layer", "Rotation", "Package"])
    for part in sorted(pasted, key=lambda part: _natural_sort_key(part.ref)):
        table.writerow(
            [part.ref, *(f"{at:.4f}" for at in part.at), "Top", f"{part.angle % 360:g}", part.footprint.name]
        )
    return text.getvalue()


def ordering_notes(pcb: Pcb, archive: str, *, printed: bool, title: str = "Ordering the board") -> Section:
    """Return the report's section with the entries for the fab's order form, and then what the form does not ask.

    `printed` says that the copper itself is the filter, so that the laminate and the etching set the response.
    """
    board, laminate, rules = pcb.board, pcb.board.laminate, pcb.board.rules
    rows = [("Upload", archive), *_form_rows(pcb, printed)]
    rows += [
        ("Laminate", laminate_name(board)),
        ("Dielectric", f"{mm(laminate.height):g} mm from the top copper to {board.ground_layer}, εr {laminate.er:g}"),
        ("Design rules", f"{rules.name}: trace {mm(rules.min_trace):g} mm, gap {mm(rules.min_gap):g} mm"),
    ]
    if holes := drills(pcb):
        rows.append(("Holes", f"{len(holes)}, the smallest {min(hole.diameter for hole in holes):g} mm"))
    paragraphs = []
    if changes := stackup_changes(board):
        paragraphs.append(
            f"Warning: this is not the standard stack-up of {board.substrate}: {', and '.join(changes)}. Do not order "
            "that stack-up by its name. Ask the fab whether it can make the one in this table."
        )
    if printed:
        paragraphs.append(
            "The copper is the filter. Accept no other laminate, dielectric thickness or finish, and ask the fab not "
            "to change any width, add copper for balance, or print its order number on the filter."
        )
        paragraphs.append(
            "The solder mask over the filter is part of the design: do not leave it off."
            if board.mask
            else "The large openings in the solder mask are intended; say so if the fab asks."
        )
        if not board.mask and rules.min_bare_gap:
            paragraphs.append(
                f"{rules.name} asks for {mm(rules.min_bare_gap):g} mm between the turns of a coil that has no solder "
                "mask, and may query bare resonators that are closer than that."
            )
        if board.cleared_layers:
            paragraphs.append(f"{' and '.join(board.cleared_layers)} must stay free of copper under the filter.")
    return Section(title=title, paragraphs=tuple(paragraphs), header=("Item", "Order"), rows=tuple(rows))


def _form_rows(pcb: Pcb, printed: bool) -> list[tuple[str, str]]:
    """Return the fields of the fab's order form with their entries, then the figures for which it has no field.

    A board that is not one of the fab's standard ones has to be quoted, so it gets only the figures.
    """
    board, fab, copper = pcb.board, pcb.board.rules, pcb.board.laminate.copper
    figures = {
        "size": ("Size", size_text(pcb)),
        "layers": ("Layers", str(board.laminate.layers)),
        "thickness": ("Thickness over the copper", _thickness_text(pcb)),
        "copper": ("Outer copper", f"{copper / UM:g} µm, finished"),
        "finish": ("Finish", finishes()[board.finish].order_as),
    }
    sold_as = board.model_copy(update={"substrate": fab.own_substrate(board.substrate)})
    offer = sold_as.offer
    if offer is None or stackup_changes(board):
        return list(figures.values())
    entries = defaultdict(str, {name: entry for name, (_, entry) in figures.items()} | dict(offer.form))
    entries["thickness"] = offer.substrates[sold_as.substrate]
    entries["copper"] = f"{round(copper / OUNCE)} oz"
    entries["finish"] = fab.finish_names.get(board.finish, entries["finish"])
    entries["confirm"] = "Yes" if printed else "No"
    entries["remark"] = RF_REMARK if printed else ""
    rows = [(field, entry) for field, template in fab.form.items() if (entry := template.format_map(entries))]
    return rows + [row for name, row in figures.items() if f"{{{name}}}" not in fab.form.values()]


def size_text(pcb: Pcb) -> str:
    """Return the size of the board's outline, such as "46.0 x 47.9 mm"."""
    x0, y0, x1, y1 = pcb.outline.bounds
    return f"{x1 - x0:.1f} x {y1 - y0:.1f} mm"


def _thickness_text(pcb: Pcb) -> str:
    return f"{mm(pcb.board.thickness):.2f} mm"


def _natural_sort_key(ref: str) -> list[str]:
    """Return a sort key under which C2 comes before C10."""
    return [part.zfill(6) if part.isdigit() else part for part in re.split(r"(\d+)", ref)]
