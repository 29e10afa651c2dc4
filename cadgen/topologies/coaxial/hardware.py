"""The stock tubes and the bought parts of a cavity, chosen for its diameter and its frequency."""

from __future__ import annotations

from dataclasses import replace

from cadgen.shapes.coaxial import CavityHardware, StockTube
from cadgen.shapes.fasteners import THREADS
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import C0, MM
from cadgen.spec.harness import piston_trimmers
from cadgen.spec.metal import Coaxial
from cadgen.spec.metal_stock import at_least, at_most, nearest, paired_sizes, sizes

BEST_RATIO = 3.6  # of the outer tube's diameter to the inner one's, for the highest Q
FINGER_ROOM = 0.4 * MM  # the least gap round the plunger, which the contact fingers bridge
WIDEST = 0.285  # wavelengths across a cavity: a wider one is too short for its loop
THICKEST_WIRE = 2 * MM  # that a trimmer's terminal takes


def usable_diameters(stock: str | None, frequency: float) -> list[float]:
    """Return the inside diameters of the stock tubes that are not too wide for this frequency, the smallest first."""
    return sorted(each for each in paired_sizes("tube", stock) if 50 * MM < each <= WIDEST * C0 / frequency)


def cavity_hardware(table: Coaxial, frequency: float) -> CavityHardware:
    """Return the hardware for a table with a diameter and a connector. It may have no room for its loop."""
    assert table.diameter and table.connector
    walls = paired_sizes("tube", table.stock)
    tubes = {round(inside + 2 * wall, 9): StockTube(inside=inside, wall=wall) for inside, wall in walls.items()}
    bore, jack = nearest(walls, table.diameter), panel_connectors()[table.connector]
    sleeves = [outside for outside, tube in tubes.items() if tube.inside >= min(tubes) + 2 * FINGER_ROOM]
    inner = tubes[nearest(sleeves, bore / BEST_RATIO)]
    length = C0 / frequency / 4
    hardware = CavityHardware(
        outer=StockTube(inside=bore, wall=walls[bore]),
        inner=inner,
        plunger=tubes[at_most(tubes, inner.inside - 2 * FINGER_ROOM)],
        thread=THREADS["M6" if length > 0.25 else "M4" if length > 0.1 else "M3"],
        rod_metal=table.rod or "steel",
        lid=at_least(sizes("plate", table.stock), min(max(3 * MM, bore / 40), 5 * MM)),
        wire=at_most(sizes("wire", table.stock), min(jack.pin_width, THICKEST_WIRE)),
        jack=jack,
        trimmer=next(each for each in piston_trimmers() if frequency <= each.top_frequency),
    )
    if not hardware.has_room_for_loop and hardware.thread is THREADS["M6"]:
        return replace(hardware, thread=THREADS["M4"])
    return hardware
