"""Boards to house, planned without designing a filter."""

import numpy as np

from cadgen.design.mounting import plan_board, resolve_housing
from cadgen.design.result import Design, Figures
from cadgen.models.cross_section import width_for
from cadgen.shapes.layout import Chip, Layout, Port
from cadgen.shapes.plan import PartEnvelope
from cadgen.shapes.plane import Rect
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import MM
from cadgen.spec.model import Spec

LEFT, TOP = 40, -40
STYLES = ("milled", "sheet", "none", "box")


def rect(x0, y0, x1, y1):
    """From millimetres right of and below the window's top left corner."""
    return Rect((LEFT + x0) * MM, (TOP - y1) * MM, (LEFT + x1) * MM, (TOP - y0) * MM)


def housed(
    style="milled",
    connector="sma-edge",
    substrate="ro4350b-0.76",
    *,
    size=(44, 30),
    lid=6,
    feeds=(("+x", 9), ("-x", 20)),
    top_frequency=3e9,
    partitions=(),
    parts=(),
    chips=(),
    name="sample",
    material=None,
    changes=None,
):
    """`feeds` are each port's direction, and its distance along the window's edge from the top or the left.

    `changes` are further keys of the spec.
    """
    board, housing = {"substrate": substrate, "connector": connector}, {"style": style, "material": material}
    spec = resolve_housing(
        Spec(name=name, topology="hairpin", board=board, housing=housing).updated(changes or {}), STYLES
    )
    laminate = spec.board.laminate
    air = None if style == "none" else lid * MM
    stackup = Stackup(er=laminate.er, height=laminate.height, copper=laminate.copper, lid=air)
    window, width = rect(0, 0, *size), round(width_for(stackup, 50.0), 5)
    ports, copper = [], []
    for direction, at in feeds:
        x = {"+x": window.x0, "-x": window.x1}.get(direction, window.x0 + at * MM)
        y = {"+y": window.y0, "-y": window.y1}.get(direction, window.y1 - at * MM)
        ports.append(Port(x=x, y=y, width=width, direction=direction))
        reach = float(direction[0] + "1") * min(size) / 3 * MM
        along = [(x, y - width / 2), (x + reach, y + width / 2)]
        across = [(x - width / 2, y), (x + width / 2, y + reach)]
        copper.append(Rect.around(along if direction[1] == "x" else across).corners)
    plan = plan_board(
        spec,
        window=window,
        ports=tuple(ports),
        stackup=stackup,
        top_frequency=top_frequency,
        partitions=partitions,
        parts=parts,
    )
    return Design(
        spec=spec,
        target=None,
        needs=None,
        dimensions={},
        shape=Layout(stackup=stackup, copper=tuple(copper), ports=tuple(ports), window=window, chips=chips),
        frequency=np.array([1e9]),
        s=np.zeros((1, 2, 2), complex),
        valid_to=top_frequency,
        figures=Figures(),
        checks=(),
        board=plan,
    )


def trimmer(ref, x, y):
    body = rect(x - 1.6, y - 2.2, x + 1.6, y + 2.2)
    keys = {"capacitance": 3e-12, "resistance": 0.3, "inductance": 1e-9, "package": "", "description": ""}
    return Chip(ref=ref, pads=(body, body), body=body, body_height=1.5 * MM, trim=(2e-12, 6e-12), **keys)


def circuit(style, connector="sma-edge"):
    """Three ports and four compartments, with a tall wired coil in a corner, and a trimmer."""
    walls = (rect(19, 0, 21, 7), rect(19, 11, 21, 40), rect(21, 19, 60, 21), rect(39, 0, 41, 7), rect(39, 11, 41, 19))
    parts = (
        PartEnvelope(ref="L1", body=rect(1, 25, 15, 39), height=16 * MM, wired=True),
        PartEnvelope(ref="C1", body=rect(27, 6, 33, 12), height=5 * MM, trimmed=True),
        PartEnvelope(ref="C2", body=rect(40, 28, 42, 29.2), height=1 * MM),
    )
    feeds = (("+x", 9), ("-x", 9), ("-x", 30))
    return housed(
        style,
        connector,
        "fr4-1.6",
        size=(60, 40),
        lid=22,
        feeds=feeds,
        top_frequency=5e8,
        partitions=walls,
        parts=parts,
    )
