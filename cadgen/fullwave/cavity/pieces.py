"""The parts of a cavity filter that are analysed one at a time, and an estimate of the size of that job."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_wire import Coil
from cadgen.spec.errors import SpecError

MOST_UNKNOWNS = 900_000  # about 7 GB
USUAL_TURNS = 6.0
MOST_TURNS = 16  # of a helix; beyond that its wire is too thin against its cell to mesh
GIGABYTES_PER_UNKNOWN = 7.5e-6
_PER_ROD, _PER_TURN_SQUARED, _PER_CELL = 45_000, 2_000, 50_000  # unknowns, from the meshes of the benchmark


@dataclass(frozen=True)
class CavityPiece:
    """A part of a filter that is analysed as a cavity by itself."""

    cavity: Cavity
    first: int  # the index of its first resonator in the filter
    feeds: tuple[int, ...]  # the indices of its feeds in the filter


def pieces(cavity: Cavity) -> list[CavityPiece]:
    """Split a filter for analysis.

    A row of rods stays whole; helices go in pairs, with their other apertures closed.
    """
    count, plain = len(cavity.resonators), replace(cavity, correction=None)
    if cavity.rods or count < 3:
        return [CavityPiece(plain, 0, (0, 1))]
    found = []
    for first in range(count - 1):
        helices, box = cavity.helices[first : first + 2], cavity.box
        back = box.cell_length / 2 - helices[0].x
        feeds = tuple(number for number, feed in enumerate(cavity.feeds) if cavity.fed_by(feed) in helices)
        pair = replace(
            plain,
            box=replace(box, length=2 * box.cell_length + box.partition),
            helices=tuple(replace(each, coil=replace(each.coil, x=each.x + back)) for each in helices),
            apertures=(replace(cavity.apertures[first], x=cavity.apertures[first].x + back),),
            feeds=tuple(replace(cavity.feeds[number], wire=cavity.feeds[number].wire.moved(back)) for number in feeds),
        )
        found.append(CavityPiece(pair, first, feeds))
    return found


def wire_mesh_density(cavity: Cavity) -> float:
    """Return the factor, 0.55 to 1, on the number of mesh cells round a helix's wire.

    A long, thin wire gets fewer cells, which are then curved to a higher order.
    """
    return min(max(USUAL_TURNS / max((helix.coil.turns for helix in cavity.helices), default=1.0), 0.55), 1.0)


def unknowns(cavity: Cavity, fineness: float = 1.0) -> int:
    """Estimate the number of unknowns in a cavity's mesh."""
    turns = [helix.coil.turns for helix in cavity.helices]
    links = [abs(each.turns) for feed in cavity.feeds for each in feed.wire.pieces if isinstance(each, Coil)]
    count = _PER_ROD * len(cavity.rods) * len(cavity.row_centres) + sum(
        _PER_CELL + _PER_TURN_SQUARED * each**2 for each in turns
    )
    return round((count + _PER_CELL * sum(links)) * max(fineness, 0.7) ** 2)


def require_size(cavity: Cavity, fineness: float = 1.0) -> None:
    """Refuse a filter whose largest piece has too many unknowns, or too many turns, to be analysed."""
    largest = max(unknowns(piece.cavity, fineness) for piece in pieces(cavity))
    turns = max((helix.coil.turns for helix in cavity.helices), default=0.0)
    if largest <= MOST_UNKNOWNS and turns <= MOST_TURNS:
        return
    size = f"about {largest:,} unknowns and {largest * GIGABYTES_PER_UNKNOWN:.0f} GB"
    cause = f"3D analysis of this filter needs {size}; {MOST_UNKNOWNS:,} unknowns and {MOST_TURNS} turns are the limits"
    coarser = math.floor(10 * fineness * math.sqrt(MOST_UNKNOWNS / largest)) / 10
    if fineness > 1 and coarser >= 1 and turns <= MOST_TURNS:
        raise SpecError("fineness", cause, f"use {coarser:g} or less")
    way_out = "build it from the fast model, whose error its tuners take up, or use a larger shield, with fewer turns"
    raise SpecError("resonator.size", cause, way_out)
