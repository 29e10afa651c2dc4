"""The winding sheet of a helical filter."""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.design.result import Design, Section
from cadgen.models.metal import network
from cadgen.shapes.cavity import Cavity, Feed, Helix
from cadgen.shapes.cavity_wire import Coil
from cadgen.spec import units
from cadgen.spec.constants import MM

_CUT = 0.02  # the share of a coil that is cut off to find how its frequency moves


def _mm(length: float, digits: int = 2) -> str:
    return f"{length / MM:.{digits}f} mm"


def _bearing(angle: float) -> str:
    return f"{round(math.degrees(angle)) % 360}°"


def trimming_slope(design: Design) -> float:
    """Return the rise in resonant frequency (Hz) for each metre of wire that is cut off the first helix's open end."""
    cavity = design.cavity
    helix = cavity.helices[0]
    coil = replace(helix.coil, turns=helix.coil.turns * (1 - _CUT), rise=helix.coil.rise * (1 - _CUT))
    cut = replace(cavity, helices=(replace(helix, coil=coil), *cavity.helices[1:]))
    before, after = (network.tuning(each, design.spec.impedance).frequencies[0] for each in (cavity, cut))
    return float(after - before) / (_CUT * helix.coil.length)


def sections(design: Design) -> list[Section]:
    """Return the winding sheet for the report, or nothing for a filter without helices."""
    cavity = design.cavity
    if not cavity.helices:
        return []
    first = cavity.helices[0]
    coil, metal = first.coil, ("silver-plated " if cavity.metal.silvered else "bare ") + cavity.metal.name
    if first.former:
        how = f"Wind it into the groove of its {first.former.material} former, which stays in."
    else:
        how = "Wind it on the mandrel and screw it off. Hard wire springs open, so anneal it first."
    mean, shift = 2 * coil.radius, trimming_slope(design)
    spare = "Wind the turns under “Turns to wind”, which are too many on purpose. " if first.spare_turns else ""
    paragraphs = (
        f"Each helix is right-handed, of {metal} wire {_mm(first.diameter)} thick. {how}",
        f"The coil measures {_mm(mean + first.diameter)} over the outside, {_mm(mean)} between the wire's centres (its "
        f"mean diameter) and {_mm(mean - first.diameter)} inside. Check the outside with a calliper: a coil that is "
        "1 % too wide resonates 1 to 1.5 % low.",
        f"{spare}Set each tuner as the tuning sheet says, close the box, and find the resonance. While it is too low, "
        f"cut wire off the open end: each millimetre raises it by about {units.show(shift * MM, units.FREQUENCY, 2)}. "
        "Cut half of what that gives and measure again, until the tuner reaches the rest.",
        f"The winding is {_mm(coil.rise, 1)} long between the centres of its ends, and starts {_mm(coil.z, 1)} above "
        "the floor. There the wire turns straight down. Angles are seen from the lid, anticlockwise from the output.",
        *(_describe_feed(cavity, feed, which) for feed, which in zip(cavity.feeds, ("input", "output"), strict=True)),
    )
    rows = tuple(
        (
            str(number),
            f"{helix.coil.turns:.2f}",
            f"{helix.coil.turns + helix.spare_turns:.2f}",
            _mm(helix.coil.pitch, 3),
            _bearing(helix.coil.angle),
            _bearing(helix.coil.angle + math.tau * helix.coil.turns),
            _mm(helix.wire.length, 1),
            _mm(helix.cut_length, 0),
        )
        for number, helix in enumerate(cavity.helices, start=1)
    )
    header = (
        "Helix",
        "Turns",
        "Turns to wind",
        "Pitch",
        "Angle of the lead",
        "Angle of the open end",
        "Wire in the shield",
        "Wire to cut",
    )
    return [Section(title="Winding sheet", paragraphs=paragraphs, header=header, rows=rows)]


def _describe_feed(cavity: Cavity, feed: Feed, which: str) -> str:
    """Describe how to make the input or output feed."""
    helix = cavity.fed_by(feed)
    assert isinstance(helix, Helix)
    opening = f"The {which} {feed.kind} is of {_mm(feed.wire.diameter)} copper wire"
    if feed.kind == "tap":
        along = feed.tap / helix.coil.turns * helix.coil.length
        if len(feed.wire.pieces) > 2:
            opening += ", led anticlockwise round the foot of the coil and up beside it"
        return f"{opening}, soldered on at {feed.tap:.3f} turns: {_mm(along, 1)} along the helix from its bend."
    arc = next(piece for piece in feed.wire.pieces if isinstance(piece, Coil))
    shape = f"{abs(arc.turns):.2f} turns of {_mm(2 * arc.radius, 1)} mean diameter"
    if feed.kind == "loop":
        return f"{opening}: {shape}, clockwise and down from {_mm(arc.z, 1)} above the floor, then to the floor."
    course = "following the last turn" if arc.rise else "level"
    return f"{opening}: {shape}, anticlockwise from {_mm(arc.z, 1)} above the floor, {course}. It touches nothing."
