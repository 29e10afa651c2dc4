"""A row of rods or strips between two ground planes, as current loops.

Method: Galerkin's method, with Legendre polynomials P for the current along each rod. With the factor F = Z0 / eta0
from the 2D field of the whole row (`row`), and the capacitance of the tip (`open_end`), a rod's own matrices are

    L_mn = mu0 F integral of P_m P_n dz, and S_mn = F / epsilon0 integral of P_m' P_n' dz + 1 / C_tip.

Between rods the current is split into the box's standing waves along z. Wave n dies away along the row at the rate
sqrt((pi / b)^2 + (n pi / H)^2 - k^2), for planes b apart and a box H high. That adds what a plain TEM model lacks: the
fields of the open ends, and planes that are not close against the wavelength.

All units are SI. The planes must be less than half a wavelength apart. The rates are taken at the cavity's own
frequency, and the polynomials reach as far as the second spurious pass band.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from cadgen.models.metal.loops import Loops, surface_resistance
from cadgen.models.metal.open_end import OpenEnd, open_end
from cadgen.models.metal.row import Bar, ConductorRow, RowField, resistance_factors, row_field
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, Feed, Rod, TuningScrew
from cadgen.spec.constants import C0, EPS0, MU0
from cadgen.spec.metal_stock import conductivity

DEGREE = 8  # enough for the second spurious pass band
WAVES = 64
_NODES, _WEIGHTS = legendre.leggauss(96)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_CURRENT = legendre.legvander(2 * _NODES - 1, DEGREE - 1)  # [node, loop], from the foot to the tip, where each is 1
_SLOPE = 2 * legendre.legvander(2 * _NODES - 1, DEGREE - 2) @ legendre.legder(np.eye(DEGREE))
_PRIMITIVE = legendre.legint(np.eye(DEGREE), lbnd=-1)
_AT_FOOT = (-1.0) ** np.arange(DEGREE)


@dataclass(frozen=True)
class _Tip:
    """The load on a rod's tip: the end capacitance with the tuner's, and the tuner's inductance and losses."""

    capacitance: float
    end: OpenEnd
    inductance: float
    resistance: float
    leakage: float


@dataclass(frozen=True)
class FeedCircuit:
    """The equivalent circuit of any feed: a wire that joins the rod through a capacitor and a transformer."""

    at: Reals  # from the foot; the current enters evenly at these points
    ratio: float
    inductance: float
    resistance: float
    elastance: float  # in series with the connector
    capacitance: float  # of the wire to ground


def row_of(cavity: Cavity) -> ConductorRow:
    """Return the cross-section through the cavity's rods."""
    bars = tuple(Bar(rod.x, rod.width, rod.thickness, rod.round) for rod in cavity.rods)
    return ConductorRow(bars, cavity.box.width, cavity.box.length)


def lone_factor(rod: Rod, spacing: float) -> float:
    """Return Z0 / eta0 of one conductor alone between planes `spacing` apart."""
    reach = 10 * spacing + rod.width
    return float(
        row_field(ConductorRow((Bar(reach, rod.width, rod.thickness, rod.round),), spacing, 2 * reach)).factors[0, 0]
    )


def rod_loops(cavity: Cavity) -> Loops:
    """Build the loops of a combline or interdigital filter: DEGREE for each rod, then two for each feed."""
    field, count, feeds = row_field(row_of(cavity)), len(cavity.rods), len(cavity.feeds)
    tips = [_tip_load(cavity, rod) for rod in cavity.rods]
    size = count * DEGREE + 2 * feeds
    inductance, elastance, resistance, leakage, volts = np.zeros((5, size, size))
    inner = slice(count * DEGREE)
    inductance[inner, inner], elastance[inner, inner] = _mutuals(cavity, field, tips)
    along, foot = _resistances(cavity, field)
    for index, (rod, tip) in enumerate(zip(cavity.rods, tips, strict=True)):
        own, factor = slice(index * DEGREE, (index + 1) * DEGREE), field.factors[index, index]
        overlap = rod.length * _CURRENT.T * _WEIGHTS @ _CURRENT
        inductance[own, own] = MU0 * factor * overlap + tip.inductance
        elastance[own, own] = factor / EPS0 / rod.length * _SLOPE.T * _WEIGHTS @ _SLOPE + 1 / tip.capacitance
        resistance[own, own] = along[index] * overlap + foot[index] * np.outer(_AT_FOOT, _AT_FOOT) + tip.resistance
        leakage[own, own] = tip.leakage
        volts[index, own] = 1 / tip.capacitance
    taps = []
    for number, feed in enumerate(cavity.feeds):
        index = (0, count - 1)[number]
        tap = feed_circuit(cavity, field, feed, index)
        # Two loops: one through the connector, and one that charges the middle of the wire.
        pair = np.array([count * DEGREE + number, size - feeds + number])
        for other in range(count):
            flux = tap.ratio * tap_current_overlap(cavity, cavity.rods[index], cavity.rods[other], tap.at)
            theirs = slice(other * DEGREE, (other + 1) * DEGREE)
            inductance[pair, theirs] = MU0 * field.factors[index, other] * flux
            if other == index:
                resistance[pair, theirs] = along[index] * flux + foot[index] * tap.ratio * _AT_FOOT
        taps.append((index, pair, tap))
        for first, rows, other_tap in taps:
            if first == index:
                shared = tap.ratio * other_tap.ratio * np.minimum.outer(tap.at, other_tap.at).mean()
                inductance[np.ix_(pair, rows)] = MU0 * field.factors[index, index] * shared
                resistance[np.ix_(pair, rows)] = along[index] * shared + foot[index] * tap.ratio * other_tap.ratio
        halves = np.array([[0.5, 0.5], [0.5, 1.0]])
        inductance[np.ix_(pair, pair)] += tap.inductance * halves
        resistance[np.ix_(pair, pair)] += tap.resistance * halves
        elastance[np.ix_(pair, pair)] = np.diag([1 / tap.capacitance, tap.elastance])
    return Loops(
        inductance=_symmetrise_feeds(inductance, count * DEGREE, feeds),
        elastance=elastance,
        resistance=_symmetrise_feeds(resistance, count * DEGREE, feeds),
        leakage=leakage,
        tips=volts[:count],
        feeds=feeds,
        frequency=cavity.frequency,
    )


def _symmetrise_feeds(matrix: Reals, inner: int, feeds: int) -> Reals:
    """Copy the feeds' rows of a matrix to their columns, in place, which makes it symmetric."""
    matrix[:inner, inner:] = matrix[inner:, :inner].T
    if feeds == 2:
        first, second = inner + np.array([0, 2]), inner + np.array([1, 3])
        matrix[np.ix_(first, second)] = matrix[np.ix_(second, first)].T
    return matrix


def _wire_factor(diameter: float, spacing: float) -> float:
    """Return Z0 / eta0 of a thin wire midway between two planes."""
    return math.log(4 * spacing / (math.pi * diameter)) / math.tau


def _tip_load(cavity: Cavity, rod: Rod) -> _Tip:
    """Return the load on one rod's tip, with its screw or trimmer."""
    box, tuner = cavity.box, rod.tuner
    end, gap = open_end(rod, box.width, box.height, lone_factor(rod, box.width)), box.height - rod.length
    if isinstance(tuner, TuningScrew):
        capacitance, share, reach, leakage = end.capacitance, end.screw / end.capacitance, min(end.screw_at, gap), 0.0
        length, metal = end.screw_at, conductivity("brass")
    else:
        capacitance = end.capacitance + tuner.capacitance
        share, reach = tuner.capacitance / capacitance, gap
        length, metal, leakage = gap, conductivity("copper"), share / capacitance / tuner.q
    inductance = MU0 * _wire_factor(tuner.diameter, box.width) * reach
    if rod.bore and length > gap:
        inductance += MU0 * math.log(rod.bore / tuner.diameter) / math.tau * (length - gap)
    resistance = surface_resistance(metal, cavity.frequency) * length / (math.pi * tuner.diameter)
    return _Tip(capacitance, end, inductance * share**2, resistance * share**2, leakage)


def _resistances(cavity: Cavity, field: RowField) -> tuple[Reals, Reals]:
    """Return each rod's resistance per length (ohm/m), and the resistance (ohm) of the wall round its foot."""
    if not math.isfinite(cavity.joints):
        return np.zeros(len(cavity.rods)), np.zeros(len(cavity.rods))
    rod, wall = (surface_resistance(each.conductivity, cavity.frequency) for each in (cavity.metal, cavity.box.metal))
    bars, walls = resistance_factors(field.row)
    return np.diag(rod * bars + wall * walls), wall * np.diag(field.factors)


def _mutuals(cavity: Cavity, field: RowField, tips: list[_Tip]) -> tuple[Reals, Reals]:
    """Return the mutual inductance and elastance between the loops of different rods, summed over standing waves."""
    box, rods = cavity.box, cavity.rods
    orders = np.arange(WAVES)
    waves, lowest = orders * math.pi / box.height, math.pi / box.width
    decay = np.sqrt(lowest**2 + waves**2 - (math.tau * cavity.frequency / C0) ** 2)
    spectra, reaches = [], []
    for index, (rod, tip) in enumerate(zip(rods, tips, strict=True)):
        spectra.append(_whole_spectrum(rod, tip, box.height))
        own = field.owner == index
        source = field.charges[own, index] * np.cos(lowest * field.y[own])
        off = np.abs(field.x[own] - rod.x)
        rates = np.append(decay, lowest)[:, None]  # how strongly it starts each wave, seen from its edge
        start = (np.exp(rates * (off - rod.width / 2)) + np.exp(-rates * (off + rod.width / 2))) @ source
        reaches.append(start[:-1] / start[-1])
    inductance, elastance = np.zeros((2, len(rods), DEGREE, len(rods), DEGREE))
    for i, j in zip(*np.triu_indices(len(rods), 1), strict=True):
        apart = rods[j].x - rods[i].x - (rods[i].width + rods[j].width) / 2
        factors = field.factors[i, j] * reaches[i] * reaches[j] * lowest / decay * np.exp((lowest - decay) * apart)
        factors *= np.where(orders, 2.0, 1.0) / box.height
        inductance[i, :, j] = MU0 * spectra[i].T * factors @ spectra[j]
        elastance[i, :, j] = spectra[i].T * (factors * waves**2) @ spectra[j] / EPS0
    first, second = (each.reshape(len(rods) * DEGREE, -1) for each in (inductance, elastance))
    return first + first.T, second + second.T


def current_spectra(cavity: Cavity) -> Reals:
    """Return the cosine transforms [rod, wave, loop] of the loops' currents from the floor to the lid."""
    return np.array([_whole_spectrum(rod, _tip_load(cavity, rod), cavity.box.height) for rod in cavity.rods])


def _whole_spectrum(rod: Rod, tip: _Tip, height: float) -> Reals:
    """Return the cosine transforms [wave, loop] of the currents on a rod and across the gap at its tip."""
    signs, waves = (-1.0) ** np.arange(WAVES)[:, None], np.arange(WAVES) * math.pi / height
    across = signs * _gap_current_spectrum(tip, height - rod.length, waves)[:, None]
    return (_current_spectrum(rod.length, height) + across) * (-signs if rod.hanging else 1.0)


@lru_cache(maxsize=64)
def _current_spectrum(length: float, height: float) -> Reals:
    """Return the cosine transforms [wave, loop] of the currents on a rod of this length, in a box of this height."""
    return np.cos(np.outer(np.arange(WAVES) * math.pi / height, length * _NODES)) * _WEIGHTS @ _CURRENT * length


def _gap_current_spectrum(tip: _Tip, gap: float, waves: Reals) -> Reals:
    """Return the spectrum, seen from the wall, of the current that crosses the gap from the tip to the wall.

    The part of the current that stays behind as charge is taken away.
    """
    distances = tip.end.distances
    held = np.sinc(np.outer(waves, distances) / math.pi) @ (tip.end.charges * distances) / tip.capacitance
    return gap * np.sinc(waves * gap / math.pi) - held


def tap_current_overlap(cavity: Cavity, fed: Rod, other: Rod, at: Reals) -> Reals:
    """Return the integrals of `other`'s polynomials along a unit current from `fed`'s foot to the points `at`."""
    primitive = _PRIMITIVE * other.length / 2

    def integral_to(distance: Reals) -> Reals:
        return legendre.legvander(2 * np.clip(distance / other.length, 0, 1) - 1, DEGREE).mean(axis=0) @ primitive

    if fed.hanging == other.hanging:
        return integral_to(at)
    return integral_to(cavity.box.height - at) - integral_to(np.array([other.length]))


def feed_circuit(cavity: Cavity, field: RowField, feed: Feed, index: int) -> FeedCircuit:
    """Return the equivalent circuit of a tap or a probe that feeds the rod `index`."""
    box, rod, wire = cavity.box, cavity.rods[index], feed.wire
    radius, (wall, _, z) = wire.diameter / 2, wire.start
    height = box.height - z if rod.hanging else z
    per_length = surface_resistance(conductivity("copper"), cavity.frequency) / (math.pi * wire.diameter)
    free = abs(rod.x - wall) - rod.width / 2
    if feed.kind == "tap":
        factor = _wire_factor(wire.diameter, box.width) + math.log(math.tanh(math.pi * height / box.width)) / math.tau
        return FeedCircuit(np.array([height]), 1.0, MU0 * factor * free, per_length * free, 0.0, EPS0 * free / factor)
    x, length = wire.end[0], wire.pieces[-1].length
    pair = row_field(ConductorRow((field.row.bars[index], Bar(x, wire.diameter, wire.diameter)), box.width, box.length))
    capacitances = EPS0 * np.linalg.inv(pair.factors)
    gap, stem = abs(rod.x - x) - rod.width / 2 - radius, abs(x - wall)
    beside = length + radius + gap / 4  # the ends' fringes
    factor = _wire_factor(wire.diameter, box.width)
    volts = field.potential(wall + (x - wall) * _NODES, index)
    along_stem = volts @ _WEIGHTS
    total = capacitances[1, 1] * beside + EPS0 * stem / factor
    through = -capacitances[0, 1] * beside + EPS0 * stem / factor * along_stem
    inductance = MU0 * (factor * stem + EPS0 / capacitances[1, 1] * length / 3)
    at = height - length * np.linspace(0.05, 0.95, 10) * (1 - EPS0 * stem / factor * along_stem / through)
    # Even with its connector open it loads the rod, since it shorts places of different potential.
    held = capacitances[0, 1] ** 2 / capacitances[1, 1] * beside + EPS0 * stem / factor * (volts**2 @ _WEIGHTS)
    ratio = through / total
    return FeedCircuit(at, ratio, inductance, per_length * (stem + length / 3), 1 / total, held / ratio**2 - total)
