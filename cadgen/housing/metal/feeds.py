"""The wires that couple the connectors to the end resonators: taps, loops and probes."""

from __future__ import annotations

from cadgen.housing.features import format_mm
from cadgen.housing.metal.fittings import Fittings, stock_text
from cadgen.housing.metal.rods import socket_depth
from cadgen.housing.metal.winding import feed_pages
from cadgen.housing.metal.wire import extend_wire, wire_solid, wire_triangles
from cadgen.housing.parts import MechanicalPart
from cadgen.shapes.cavity import Cavity, Feed, Rod
from cadgen.shapes.cavity_hardware import lead_depth
from cadgen.shapes.cavity_wire import WirePath
from cadgen.shapes.plane import mm

SOLDER_GAP = 0.02  # the gap from a tap's end to the wire that it is soldered to


def feed_wire(cavity: Cavity, feed: Feed) -> WirePath:
    """Return a feed's wire as it is cut: a tap ends at its resonator's surface, and a loop passes through the floor."""
    start = lead_depth(cavity) if cavity.box.style == "carrier" else 0.0
    resonator = cavity.fed_by(feed)
    if feed.kind != "tap":
        return extend_wire(feed.wire, start, lead_depth(cavity) if feed.kind == "loop" else 0.0)
    if isinstance(resonator, Rod):
        return extend_wire(feed.wire, start, socket_depth(resonator, feed) - mm(resonator.width) / 2)
    return extend_wire(feed.wire, start, -mm(resonator.diameter) / 2 - SOLDER_GAP)


def feed_fittings(cavity: Cavity) -> Fittings:
    """Return the two feed wires with their bending sheets and assembly steps."""
    parts, steps = [], []
    for end, feed in zip(("in", "out"), cavity.feeds, strict=True):
        wire, name = feed_wire(cavity, feed), f"{feed.kind}-{end}"
        stock = f"copper, Ø{stock_text(mm(wire.diameter))} bare wire"
        parts.append(
            MechanicalPart(
                name=name,
                role="feed",
                solid=wire_solid(wire),
                triangles=wire_triangles(wire),
                material="copper",
                stock=stock,
                blank=format_mm(mm(wire.length)),
                pages=tuple(feed_pages(name, stock, cavity, feed, wire)),
            )
        )
        steps.append(_soldering_step(cavity, feed))
    return Fittings(parts=tuple(parts), steps=tuple(steps))


def _soldering_step(cavity: Cavity, feed: Feed) -> str:
    start = "into its pad" if cavity.box.style == "carrier" else "to its connector's pin"
    if feed.kind == "tap":
        also = f"{start}, and " * (cavity.box.style == "carrier")
        return f"Solder each tap {also}to its resonator, at the place that its sheet gives. Tin that spot first."
    if feed.kind == "loop":
        return f"Solder each loop {start}. It touches nothing but the floor, and winds the way that its sheet shows."
    return f"Solder each probe {start}, at the gap that its sheet gives. It touches nothing."
