"""One helix in its cell, with its lead, tuner and feeds, as current loops.

Method: Galerkin's method on thin-wire segments in a closed box (`wires`). Each loop is one polynomial of current I
along a wire, with the charge q = -dI/ds. The inductance between two loops is the integral of I A, and their elastance
the integral of q phi, where A and phi are the other loop's potentials. A helix's wire is too thick for that alone, so
each piece of it is also a cylinder, of radius a and polarisability 2 pi a^2 per length, in the field of all the rest.
That is the proximity effect, in inductance, capacitance and loss.

All units are SI. The fields are quasi-static, so the cell must be small against the wavelength, although the wire need
not be. The wire must be many skin depths thick. A round shield is replaced by an equivalent square one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from cadgen.models.metal.coil_fields import SampledCoil, coil_fields
from cadgen.models.metal.loops import Loops, surface_resistance
from cadgen.models.metal.screw import screw_wires
from cadgen.models.metal.wires import Segments
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Box, Feed, Former, Helix, TuningScrew
from cadgen.shapes.cavity_wire import Coil, Straight, WirePath
from cadgen.spec.constants import EPS0, MU0
from cadgen.spec.metal_stock import conductivity

# A round shield is the square one that it matches best: midway between equal capacitance to a thin core (the
# diameter is 1.0787 sides) and equal area for the returning flux (1.1284).
DIAMETER_PER_SIDE = math.sqrt(1.0787 * 1.1284)
HELIX_LOOPS, FEED_LOOPS = 14, 3
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, kw_only=True)
class Cell:
    """Everything that the field of one helix depends on, with the helix's axis at x = 0."""

    box: Box
    helix: Helix
    feeds: tuple[Feed, ...]
    conductivity: float
    frequency: float


@dataclass(frozen=True, eq=False)
class CellField:
    """The solution of one cell: its loops, and the sources that couple it to the next cell."""

    loops: Loops
    sources: Segments  # the wires and their polarisation, as the apertures see them


def sides_of(box: Box) -> Reals:
    """Return the length and the width (m) of the rectangular cell that stands for one of this box."""
    return np.array([box.cell_length, box.width]) / (DIAMETER_PER_SIDE if box.round else 1.0)


@lru_cache(maxsize=128)
def cell_field(cell: Cell) -> CellField:
    """Solve one cell for the inductance, elastance and loss matrices of its loops."""
    sides = sides_of(cell.box)
    box, helix = np.append(sides, cell.box.height), cell.helix
    wires, metals, coil, layout = _cell_segments(cell)
    wires = replace(wires, middle=wires.middle + np.append(sides / 2, 0.0))
    taps = [feed.tap for feed in cell.feeds if feed.kind == "tap"]
    sampled = SampledCoil.of(slice(coil.start + 1, coil.stop - 1), layout.per_turn, taps)  # its end segments differ
    found, walls = coil_fields(wires, sampled, box)
    skin = np.sqrt(math.pi * cell.frequency * MU0 / metals) * wires.length
    inductance, elastance = wires.current.T @ found.vector, wires.charge.T @ found.scalar
    resistance = wires.current.T * (skin / (math.tau * wires.radius)) @ wires.current
    resistance += surface_resistance(cell.box.metal.conductivity, cell.frequency) * walls
    (leakage, dielectric), sources = np.zeros((2, *elastance.shape)), [sampled.gather(wires)]
    alone = replace(sampled, regular=slice(1, coil.stop - coil.start - 1))

    radius, length = helix.diameter / 2, wires.length[coil]
    way = wires.vector[coil] / length[:, None]
    outward = np.cross(way, _UP)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    vectors = alone.gather(wires.part(coil)).vector
    crowding = (math.pi * radius / helix.coil.pitch) ** 2 / 3  # the field of a cylinder's neighbours in a row
    for normal, sign in ((outward, 1), (np.cross(outward, way), -1)):
        electric, magnetic = (
            np.einsum("xsl,sx->sl", each[:, coil], normal) for each in (found.electric, found.magnetic)
        )
        stretched = math.tau * radius**2 * length / (1 + sign * crowding)
        expelled = math.tau * radius**2 * length / (1 - sign * crowding)
        if helix.former is not None:
            inside = electric - (wires.charge[coil] / (2 * helix.coil.pitch * length[:, None]) if sign > 0 else 0.0)
            gained, lost = _former_polarisability(helix, helix.former, length, None if sign > 0 else stretched)
            dielectric += inside.T * gained @ inside
            leakage += inside.T * lost @ inside / EPS0
        elastance -= electric.T * stretched @ electric
        inductance -= magnetic.T * expelled @ magnetic
        resistance += magnetic.T * (skin[coil] * 2 * math.tau * radius / (1 - sign * crowding) ** 2) @ magnetic
        charge, current = stretched[:, None] * electric / radius, (expelled / length)[:, None] * magnetic / radius
        dipoles = alone.gather(Segments(wires.middle[coil], normal, wires.radius[coil], current, charge))
        for shift in (0.5, -0.5):  # each dipole as two filaments, a radius apart
            offset, pair = shift * radius * dipoles.vector, replace(dipoles, vector=vectors)
            sources.append(
                replace(pair, middle=pair.middle + offset, current=0 * pair.current, charge=2 * shift * pair.charge)
            )
            moved = pair.middle + np.cross(vectors, offset) / pair.length[:, None]
            sources.append(replace(pair, middle=moved, current=-2 * shift * pair.current, charge=0 * pair.charge))

    if helix.former is not None:  # it adds capacitance, so it can never take all the elastance away
        elastance -= dielectric - dielectric @ np.linalg.lstsq(elastance + dielectric, dielectric)[0]
    for probe in layout.probes:  # it lies close along the helix, and is polarised by it
        along = wires.vector[probe] / wires.length[probe, None]
        across = np.cross(found.electric[:, probe].transpose(2, 1, 0), along)
        elastance -= np.einsum("asx,s,bsx->ab", across, math.tau * (wires.radius**2 * wires.length)[probe], across)

    inductance, elastance = MU0 * (inductance + inductance.T) / 2, (elastance + elastance.T) / 2 / EPS0
    if not isinstance(helix.tuner, TuningScrew):
        through = np.outer(layout.through, layout.through) / helix.tuner.capacitance
        elastance, leakage = elastance + through, leakage + through / helix.tuner.q
    for number, feed in enumerate(cell.feeds):
        port = len(inductance) - len(cell.feeds) + number
        inductance[port, port] += _feed_extension_inductance(cell, feed)
    loops = Loops(
        inductance=inductance,
        elastance=elastance,
        resistance=resistance,
        leakage=leakage,
        tips=found.scalar[coil][-len(length) // 16 :].mean(axis=0, keepdims=True) / EPS0,
        feeds=len(cell.feeds),
        frequency=cell.frequency,
    )
    # The screw's eddy currents carry no charge: they follow the other loops at once.
    kept = np.delete(np.eye(len(inductance)), layout.rings, axis=1)
    kept[layout.rings] = -np.linalg.solve(
        inductance[np.ix_(layout.rings, layout.rings)], inductance[layout.rings] @ kept
    )
    every = Segments.concatenate(sources)
    return CellField(loops.change_basis(kept), replace(every, current=every.current @ kept, charge=every.charge @ kept))


def _former_polarisability(helix: Helix, former: Former, length: Reals, wire: Reals | None) -> tuple[Reals, Reals]:
    """Return the polarisability (m^3) of the former beside each segment, and its lossy part.

    With `wire`, the wire's own polarisability, the field is taken along the tube, where the former also fills half of
    the space round the wire. Without it the field is taken across the tube, just inside the winding.
    """
    wall = (former.outer - former.inner) / 2
    volume = length * (
        helix.coil.pitch * wall * (1 + former.inner / former.outer) / 2 - math.pi * helix.diameter**2 / 8
    )
    if wire is None:
        volume = volume * former.outer / former.inner  # the field grows as the radius shrinks
        return (1 - 1 / former.er) * volume, former.tan_delta / former.er * volume
    return (former.er - 1) * (volume + wire), former.er * former.tan_delta * (volume + wire)


@dataclass(frozen=True, eq=False)
class _SpecialIndices:
    """The indices of the loops and segments that need treatment of their own."""

    rings: list[int]  # the loops that are eddy currents
    through: Reals  # each loop's current in the trimmer
    probes: list[slice]  # the segments of their arcs
    per_turn: int  # segments in each turn of the coil


def _feed_extension_inductance(cell: Cell, feed: Feed) -> float:
    """Return the inductance (H) of the piece of a feed between a round shield and the square that stands for it."""
    x, _, z = feed.wire.start
    length = max(abs(x) - sides_of(cell.box)[0] / 2, 0.0)
    return MU0 / math.tau * length * math.log(4 * min(z, cell.box.height - z) / feed.wire.diameter) if length else 0.0


def _add_end_cap(coil: Coil, diameter: float) -> Coil:
    """Lengthen a coil by half a radius of its wire, which holds the charge of the open end's face."""
    longer = 1 + diameter / 4 / coil.length
    return replace(coil, turns=coil.turns * longer, rise=coil.rise * longer)


def _segments_per_turn(turns: float) -> int:
    return 24 if turns < 12 else 16 if turns < 30 else 12


def _polyline(wire: WirePath, sides: Reals) -> Reals:
    """Return the corners of the straight segments that stand for a wire. Every turn has them at the same angles."""
    corners = [np.array([wire.start])]
    for piece in wire.pieces:
        if isinstance(piece, Straight):
            corners.append(piece.points(np.linspace(0, 1, 7)[1:]))
            continue
        turns = abs(piece.turns)
        count = _segments_per_turn(turns)
        shares = np.append(np.arange(1, turns * count - 0.02) / (turns * count), 1.0)
        bulge = math.sqrt(math.tau / count / math.sin(math.tau / count))  # the polygon keeps the circle's area
        corners.append(replace(piece, radius=piece.radius * bulge).points(shares))
    points = np.concatenate(corners)
    points[0, :2] = np.clip(points[0, :2], -sides / 2, sides / 2)
    if abs(wire.start[0]) > sides[0] / 2:
        points[:7] = np.linspace(points[0], points[6], 7)
    return points


def _length_fractions(corners: Reals) -> Reals:
    """Return each corner's distance along the wire, as a fraction of the wire's length."""
    run = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
    return run / run[-1]


def _polynomials(shares: Reals, count: int) -> Reals:
    """Return [point, degree]: the first `count` Legendre polynomials, stretched over the range 0 to 1."""
    return legendre.legvander(2 * shares - 1, count - 1)


def _cell_segments(cell: Cell) -> tuple[Segments, Reals, slice, _SpecialIndices]:
    """Return a cell's segments, their conductivities, the slice of them that is the coil, and the special indices.

    The loops through the connectors come last.
    """
    helix, sides, tuner = cell.helix, sides_of(cell.box), cell.helix.tuner
    screw = screw_wires(tuner, cell.box.height) if isinstance(tuner, TuningScrew) else None
    first_feed = HELIX_LOOPS + (screw.current.shape[1] if screw else 1)
    size = first_feed + (FEED_LOOPS + 1) * len(cell.feeds)
    coil = _add_end_cap(helix.coil, helix.diameter)
    corners = _polyline(WirePath(helix.diameter, (helix.wire.pieces[0], coil)), sides)
    shares, current, through = _length_fractions(corners), np.zeros((len(corners), size)), np.zeros(size)
    current[:, :HELIX_LOOPS] = _polynomials(shares, HELIX_LOOPS) * (1 - shares[:, None])
    rings = []
    if screw:
        loops = np.eye(size)[HELIX_LOOPS:first_feed]
        others = [(replace(screw, current=screw.current @ loops, charge=screw.charge @ loops), conductivity("brass"))]
        rings = (HELIX_LOOPS + np.flatnonzero(~screw.charge.any(axis=0))).tolist()
    else:
        current[:, HELIX_LOOPS] = through[HELIX_LOOPS] = 1.0
        lead = np.linspace(corners[-1], [*corners[-1, :2], cell.box.height], 7)
        others = [(Segments.along(lead, tuner.diameter / 2, np.tile(through, (7, 1))), conductivity("copper"))]
    main, probes = Segments.along(corners, helix.diameter / 2, current), []
    for number, feed in enumerate(cell.feeds):
        *first, last = feed.wire.pieces
        if isinstance(last, Coil):
            last = _add_end_cap(last, feed.wire.diameter)
        path = _polyline(WirePath(feed.wire.diameter, (*first, last)), sides)
        along, flow = _length_fractions(path), np.zeros((len(path), size))
        own = [*range(first_feed + number * FEED_LOOPS, first_feed + (number + 1) * FEED_LOOPS)]
        own.append(size - len(cell.feeds) + number)
        flow[:, own] = np.column_stack([_polynomials(along, FEED_LOOPS) * along[:, None], np.ones(len(path))])
        if feed.kind == "probe":
            flow *= 1 - along[:, None]
            start = len(main.middle) + sum(len(part.middle) for part, _ in others)
            probes.append(slice(start + 6 * (len(feed.wire.pieces) - 1), start + len(path) - 1))
        if feed.kind == "tap":
            joint = shares[6] + (1 - shares[6]) * feed.tap / coil.turns
            main.current[:, own] = -np.clip((joint - shares[:-1]) / np.diff(shares), 0, 1)[:, None]
        others.append((Segments.along(path, feed.wire.diameter / 2, flow), conductivity("copper")))
    parts = [(main, cell.conductivity), *others]
    metals = np.concatenate([np.full(len(part.middle), metal) for part, metal in parts])
    return (
        Segments.concatenate(part for part, _ in parts),
        metals,
        slice(6, len(main.middle)),
        _SpecialIndices(rings, through, probes, _segments_per_turn(coil.turns)),
    )
