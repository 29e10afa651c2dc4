"""The symbols that any schematic may need. A part with two pins stands upright, with pin 1 at the top."""

from __future__ import annotations

import math

from cadgen.board.pcb import GROUND, Component
from cadgen.board.schematic import STEP, LibrarySymbol, Pin, Stroke, SymbolInstance, SymbolUnit
from cadgen.shapes.plane import Point
from cadgen.spec.board import Board


def arc(center: Point, radius: float, start: float = 0.0, end: float = 360.0) -> tuple[Point, ...]:
    """Return points along an arc that runs anticlockwise between two angles in degrees."""
    count = math.ceil(abs(end - start) / 15)
    angles = (math.radians(start + (end - start) * index / count) for index in range(count + 1))
    return tuple((center[0] + radius * math.cos(angle), center[1] + radius * math.sin(angle)) for angle in angles)


GROUND_SYMBOL = LibrarySymbol(
    name=GROUND,
    prefix="#PWR",
    description="Ground",
    units=(
        SymbolUnit(
            (Pin("1", (0, 0), 270, 0, kind="power_in"),),
            (Stroke(((0, 0), (0, -1.27), (1.27, -1.27), (0, -2.54), (-1.27, -1.27), (0, -1.27)), 0),),
        ),
    ),
    bought=False,
)

POWER_FLAG = LibrarySymbol(
    name="PWR_FLAG",
    prefix="#FLG",
    description="Tells the electrical rule check that this net is fed from outside",
    units=(
        SymbolUnit(
            (Pin("1", (0, 0), 90, 0, kind="power_out"),),
            (Stroke(((0, 0), (0, 1.27), (-1.016, 1.905), (0, 2.54), (1.016, 1.905), (0, 1.27)), 0),),
        ),
    ),
    bought=False,
)

_COAX = SymbolUnit(
    (Pin("1", (2 * STEP, 0), 180, STEP), Pin("2", (0, -2 * STEP), 90, STEP)),
    (
        Stroke(arc((0, 0), 1.778, 20, 340)),
        Stroke(arc((0, 0), 0.508), 0),
        Stroke(((0.508, 0), (STEP, 0)), 0),
        Stroke(((0, -1.778), (0, -STEP)), 0),
    ),
)
JACK = LibrarySymbol(name="Jack", prefix="J", description="Connector", units=(_COAX,))
FEED = LibrarySymbol(name="Feed", prefix="J", description="Pads for a soldered cable", units=(_COAX,), bought=False)

_LEADS = Pin("1", (0, 2 * STEP), 270, 2 * STEP - 0.635), Pin("2", (0, -2 * STEP), 90, 2 * STEP - 0.635)
_PLATES = tuple(Stroke(((-1.905, y), (1.905, y)), 0.4) for y in (0.635, -0.635))
_SLOT = Stroke(((-1.778, -1.778), (1.778, 1.778))), Stroke(((1.27, 2.286), (2.286, 1.27)))
CAPACITOR = LibrarySymbol(name="Capacitor", prefix="C", description="Capacitor", units=(SymbolUnit(_LEADS, _PLATES),))
TRIMMER = LibrarySymbol(
    name="Trimmer", prefix="C", description="Trimmer capacitor", units=(SymbolUnit(_LEADS, _PLATES + _SLOT),)
)


def ground_symbols(spots: list[Point]) -> list[SymbolInstance]:
    """Return a numbered ground symbol at each point."""
    return [
        SymbolInstance(ref=f"#PWR{number:02}", value=GROUND, symbol=GROUND_SYMBOL, at=at)
        for number, at in enumerate(spots, 1)
    ]


def power_flag(number: int, at: Point, angle: int = 0) -> SymbolInstance:
    """Return a power flag. KiCad's ERC needs one on each net that has a power symbol."""
    return SymbolInstance(ref=f"#FLG{number:02}", value=POWER_FLAG.name, symbol=POWER_FLAG, at=at, angle=angle)


def place_jack(component: Component, board: Board, pin: Point, *, right: bool) -> SymbolInstance:
    """Return a connector's symbol with its signal pin at `pin`, at the left or the right of the drawing."""
    x, y = pin[0] + (2 if right else -2) * STEP, pin[1]
    return SymbolInstance(
        ref=component.ref,
        value=component.value,
        symbol=FEED if "exclude_from_bom" in component.footprint.attributes else JACK,
        at=(x, y),
        mirrored=right,
        caption=(x, y + 2.2 * STEP),
        footprint=component.footprint.library_id,
        description=component.description or FEED.description,
        part_number=f"{component.sourcing.maker} {component.sourcing.number}".strip(),
    )
