"""Designs drawn by hand, which between them hold every kind of copper that a layout can have."""

from __future__ import annotations

import numpy as np

from cadgen.design.mounting import plan_board, resolve_housing
from cadgen.design.result import Design, Figures
from cadgen.shapes.layout import Chip, GroundVia, Layout, Port
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import SolderMask, Stackup
from cadgen.spec.model import Spec
from cadgen.synthesis.needs import textbook_needs
from cadgen.synthesis.target import target_for

MM = 1e-3
LEFT, BOTTOM, WIDTH, HEIGHT = 40, -64, 24, 24
FEED = 1.6


def rect(x, y, across, up):
    """From millimetres above and to the right of the window's lower left corner."""
    return Rect((LEFT + x) * MM, (BOTTOM + y) * MM, (LEFT + x + across) * MM, (BOTTOM + y + up) * MM)


def via(x, y):
    return GroundVia(x=(LEFT + x) * MM, y=(BOTTOM + y) * MM, drill=0.4 * MM)


def floating(gap=0.5):
    """Two fed strips with a ring between them."""
    ring = [rect(x, 3, 1, 18) for x in (8 + gap, 14)] + [rect(8 + gap, y, 7 - gap, 1) for y in (3, 20)]
    return [rect(6, 3, 2, 18), *ring, rect(16, 3, 2, 18)], [], []


def joined():
    """A line with a stub."""
    return [rect(6, 6, 1, FEED), rect(6.5, 6, 0.5, 10), rect(6.5, 15.5, 12, 0.5), rect(11, 4, 3, 12)], [], []


def fingers():
    """Grounded by a via, or by running into the top ground."""
    copper = [rect(6, 3, 2, 18), rect(9, 3, 2, 21), rect(13, 3, 2, 18), rect(16, 3, 2, 21)]
    return copper, [via(7, 4), via(14, 4)], []


def loaded():
    """Fingers under two chip capacitors and a trimmer."""
    copper, vias, chips = [], [], []
    for number, x in enumerate((6, 11, 16), 1):
        trim = (1.5e-12, 6e-12) if number == 2 else None
        copper += [rect(x, 2, 2, 16), rect(x, 18.8, 2, 2.6)]
        vias += [via(x + 1, 3), via(x + 1, 20.7)]
        chips.append(
            Chip(
                ref=f"C{number}",
                pads=(rect(x + 0.5, 17.1, 1, 0.9), rect(x + 0.5, 18.8, 1, 0.9)),
                capacitance=3.3e-12,
                resistance=0.2,
                inductance=0.5e-9,
                package="trimmer 2 mm" if trim else "0603",
                description="Trimmer" if trim else "C0G capacitor, 0603",
                body=rect(x + 0.6, 17.6, 0.8, 1.6),
                body_height=0.8 * MM,
                trim=trim,
            )
        )
    return copper, vias, chips


def drawn(parts, **keys):
    copper, vias, chips = parts
    spec = resolve_housing(Spec(topology="hairpin", center="2.4 GHz", bandwidth="10 %", **keys))
    laminate = spec.board.laminate
    stackup = Stackup(
        er=laminate.er,
        height=laminate.height,
        copper=laminate.copper,
        mask=SolderMask() if spec.board.mask else None,
        lid=None if spec.housing.style == "none" else 6 * MM,
    )
    feeds = rect(0, 6, 6, FEED), rect(18, 15, 6, FEED)
    layout = Layout(
        stackup=stackup,
        copper=tuple(area.corners for area in (*feeds, *copper)),
        ports=(
            Port(x=feeds[0].x0, y=feeds[0].center[1], width=FEED * MM, direction="+x"),
            Port(x=feeds[1].x1, y=feeds[1].center[1], width=FEED * MM, direction="-x"),
        ),
        window=rect(0, 0, WIDTH, HEIGHT),
        vias=tuple(vias),
        chips=tuple(chips),
    )
    return Design(
        spec=spec,
        target=target_for(spec, "bandpass", 3),
        needs=textbook_needs(spec, target_for(spec, "bandpass", 3)),
        dimensions={},
        shape=layout,
        frequency=np.zeros(0),
        s=np.zeros((0, 2, 2), complex),
        valid_to=0.0,
        figures=Figures(),
        checks=(),
        board=plan_board(spec, window=layout.window, ports=layout.ports, stackup=stackup, top_frequency=5e9),
    )


def sample(name):
    parts, board, style = SAMPLES[name]
    return drawn(parts(), name=name, board=board, housing={"style": style})


SAMPLES = {
    "floating": (floating, {"substrate": "ro4350b-0.76"}, "milled"),
    "joined": (joined, {"mask": True, "connector": "none", "fab": "home"}, "none"),
    "fingers": (fingers, {"substrate": "fr4-0.8", "connector": "sma-flange", "fab": "oshpark"}, "milled"),
    "loaded": (loaded, {"substrate": "jlc7628-4layer", "finish": "enig"}, "sheet"),
}
