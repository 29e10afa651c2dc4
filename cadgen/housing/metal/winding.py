"""The drawing sheets that show how to wind a helix and how to bend a feed wire."""

from __future__ import annotations

import math

import numpy as np

from cadgen.housing.drawing.paper import Page
from cadgen.housing.drawing.tables import fill_text_column, numbered_list, table
from cadgen.housing.features import format_mm
from cadgen.housing.metal.sketch import ABOVE, FRONT, TwoViewSketch, bounding_rect, wire_lines
from cadgen.housing.metal.wire import mm_point
from cadgen.shapes.cavity import Cavity, CrossProbe, Feed, Helix, Rod
from cadgen.shapes.cavity_wire import Coil, Straight, WirePath
from cadgen.shapes.plane import mm
from cadgen.spec.constants import MM


def _sketch_wire(name: str, stock: str, wire: WirePath) -> TwoViewSketch:
    """Return a page with the wire drawn from above and from the front."""
    lines = {up: list(wire_lines(wire, up)) for up in (ABOVE, FRONT)}
    sketch = TwoViewSketch(name, stock, bounding_rect(lines[ABOVE]), bounding_rect(lines[FRONT]))
    for up, drawn in lines.items():
        sketch.view(up).draw(drawn, "thin" if mm(wire.diameter) * sketch.view(up).scale < 2 else "outline")
    return sketch


def _turns_text(turns: float) -> str:
    """Format a number of turns both as a decimal and as whole turns plus degrees."""
    whole, degrees = divmod(round(abs(turns) * 360), 360)
    return f"{abs(turns):.2f} ({whole} + {degrees}°)"


def winding_pages(name: str, stock: str, helix: Helix, wire: WirePath, tool: str) -> list[Page]:
    """Return the winding sheet of a helix that stands at the origin.

    `wire` includes the lead through the floor, and `tool` is the name of the former or mandrel.
    """
    coil, diameter, sketch = helix.coil, mm(helix.diameter), _sketch_wire(name, stock, wire)
    radius, base, top = mm(coil.radius), mm(coil.z), mm(coil.z + coil.rise)
    sketch.draw_ordinates(FRONT, [-radius, radius], [mm(wire.start[2]), base, top])
    sketch.view(FRONT).draw([[(-radius - diameter, 0), (radius + diameter, 0)], [(0, 0), (0, top)]], "centre")
    for label, (x, y, _) in (("lead", mm_point(coil.start)), ("open end", mm_point(coil.end))):
        at = sketch.view(ABOVE).on_paper((x, y))
        lower = 3.5 * (label == "lead" and math.dist((x, y), mm_point(coil.end)[:2]) < radius / 3)
        sketch.view(ABOVE).circle((x, y), diameter, "outline")
        away = math.copysign(diameter / 2 * sketch.view(ABOVE).scale + 1.5, x)
        sketch.page.text((at[0] + away, at[1] - lower), label, align=float(x < 0), masked=True)
    facts = [
        ("turns, right-handed", _turns_text(coil.turns)),
        ("turns to wind, before trimming", _turns_text(coil.turns + helix.spare_turns)),
        ("pitch", f"{mm(coil.pitch):.3f}"),
        ("gap between turns", format_mm(mm(coil.pitch) - diameter)),
        ("length, centre to centre", format_mm(top - base)),
        ("mean diameter, between centres", format_mm(2 * radius)),
        ("inside diameter", format_mm(2 * radius - diameter)),
        ("outside diameter", format_mm(2 * radius + diameter)),
        ("floor to first turn's centre", format_mm(base)),
        ("lead, from that centre", format_mm(mm(wire.pieces[0].length))),
        ("finished wire", f"{mm(wire.length):.1f}"),
        ("wire to cut", f"{mm(helix.cut_length):.0f}"),
    ]
    notes = ["Stretch the wire slightly to straighten it, and polish it. Remove any enamel where it is soldered."]
    if helix.former:
        notes.append(
            f"Lay the lead in the upright groove of {tool}.stl and wind under tension. Hold the ends with a drop of "
            "polystyrene cement. The former stays in, and stands on the floor."
        )
    else:
        notes.append(
            f"Wind it under tension in the groove of {tool}.stl, or on a Ø{format_mm(2 * radius - diameter)} rod, and "
            "unscrew it. It springs open: twist it back to its diameter, then bend the lead."
        )
    notes.append(
        "Seen from the open end it climbs anticlockwise. Check its outside diameter with a calliper. Trim the open end "
        "in tuning; the report gives the shift for each millimetre."
    )
    return fill_text_column(sketch.page, table("Winding", ("", "mm"), facts) + numbered_list("Notes", notes))


def feed_pages(name: str, stock: str, cavity: Cavity, feed: Feed, wire: WirePath) -> list[Page]:
    """Return the bending sheet of a feed wire, with its corner points and where it meets its resonator."""
    sketch, resonator = _sketch_wire(name, stock, wire), cavity.fed_by(feed)
    corners = [mm_point(wire.start), *(mm_point(piece.end) for piece in wire.pieces)]
    for up in (ABOVE, FRONT):
        labels: dict[tuple[float, float], list[str]] = {}
        for number, corner in enumerate(corners):
            labels.setdefault((round(corner[0], 2), round(corner[up], 2)), []).append(chr(ord("A") + number))
        for spot, letters in labels.items():
            (x, y), reach = sketch.view(up).on_paper(spot), mm(wire.diameter) / 2 * sketch.view(up).scale
            sketch.page.text((x + 0.7 * reach + 1, y + reach + 2.5), ", ".join(letters), bold=True, masked=True)
    points = [(chr(ord("A") + number), *(f"{at + 0.0:.2f}" for at in corner)) for number, corner in enumerate(corners)]
    notes = [
        f"{chr(ord('A') + number)} to {chr(ord('B') + number)}: {_describe_piece(piece)}."
        for number, piece in enumerate(wire.pieces)
    ]
    if feed.kind == "tap" and isinstance(resonator, Rod):
        notes.append(f"It meets its resonator {format_mm(mm(feed.tap))} from the grounded end.")
    elif feed.kind == "tap":
        along = mm(resonator.coil.length * feed.tap / resonator.coil.turns) if isinstance(resonator, Helix) else 0.0
        notes.append(
            f"It meets its helix {_turns_text(feed.tap)} turns from the lead's bend: {along:.1f} along the wire."
        )
    elif feed.kind == "probe":
        notes.append(f"The gap to its resonator is {format_mm(_probe_gap(resonator, wire))}.")
    notes.append(
        "Lengths are along the wire's centre; leave 2 more at A to solder. X, Y and Z are those of the layout sheet."
    )
    return fill_text_column(sketch.page, table("Points", ("", "X", "Y", "Z"), points) + numbered_list("Bending", notes))


def cross_probe_pages(name: str, stock: str, cavity: Cavity, probe: CrossProbe) -> list[Page]:
    """Return the sheet of a folded filter's cross probe, which is drawn in its own plane."""
    assert cavity.fold
    corners = [(y, 0.0, z) for _, y, z in (probe.wire.start, *(piece.end for piece in probe.wire.pieces))]
    sketch = _sketch_wire(name, stock, WirePath(probe.wire.diameter, tuple(map(Straight, corners, corners[1:]))))
    sketch.draw_ordinates(FRONT, [mm(y) for y, _, _ in corners], [mm(z) for _, _, z in corners])
    first, last = cavity.fold.cross
    facts = [("across the partition", format_mm(mm(2 * probe.wire.end[1])))]
    facts += [("each leg, towards the floor", format_mm(mm(probe.leg)))] * bool(probe.leg)
    facts.append(("gap along X to each rod", format_mm(_probe_gap(cavity.rods[first], probe.wire))))
    notes = [
        f"It couples resonators {first + 1} and {last + 1}. Lengths are along the wire's centre.",
        "The layout sheet's Y runs across this page, and its Z up the lower view.",
        "Longer ends bring the transmission zeros nearer to the band. Trim both ends alike.",
    ]
    return fill_text_column(sketch.page, table("Probe", ("", "mm"), facts) + numbered_list("Notes", notes))


def _describe_piece(piece: Straight | Coil) -> str:
    """Describe one straight or coiled piece of a wire for the bending notes."""
    if isinstance(piece, Straight):
        return f"straight, {format_mm(mm(piece.length))}"
    way = "anticlockwise" if piece.turns > 0 else "clockwise"
    fall = (
        f", {'rising' if piece.rise > 0 else 'falling'} by {format_mm(abs(mm(piece.rise)))}"
        if piece.rise
        else ", level"
    )
    return (
        f"{_turns_text(piece.turns)} turns {way} from above, mean Ø{format_mm(2 * mm(piece.radius))} about the "
        f"helix's axis{fall}"
    )


def _probe_gap(resonator: Rod | Helix, probe: WirePath) -> float:
    """Return the smallest air gap (mm) between a probe and its resonator."""
    if isinstance(resonator, Rod):
        return (abs(resonator.x - probe.end[0]) - (resonator.width + probe.diameter) / 2) / MM
    last_turn = resonator.coil.points(1 - np.linspace(0, 1, 1441) / resonator.coil.turns)
    arc = probe.pieces[-1].points(np.linspace(0, 1, 25))
    apart = float(np.linalg.norm(arc[:, None] - last_turn, axis=2).min())
    return (apart - (resonator.diameter + probe.diameter) / 2) / MM
