"""A folded combline filter as current loops: two rows of rods, the iris between them, and the cross-coupling probe.

Each half of the probe is a capacitor to the rods of its row, and the charge that it induces on them flows up
from their feet. Both halves draw their charge from the capacitance of the bush in the partition.
The wire's inductance is lumped, so the probe's own resonance is only roughly in its place. Units are SI.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cadgen.models.metal.cross_probe import probe_charges
from cadgen.models.metal.iris import iris_matrices
from cadgen.models.metal.loops import Loops, surface_resistance
from cadgen.models.metal.rods import DEGREE, feed_circuit, rod_loops, row_of, tap_current_overlap
from cadgen.models.metal.row import row_field
from cadgen.shapes.arrays import Reals
from cadgen.shapes.cavity import Cavity, CrossProbe
from cadgen.spec.constants import EPS0, MU0
from cadgen.spec.metal_stock import conductivity

_SHARES = np.linspace(0.05, 0.95, 10)


def folded_loops(cavity: Cavity) -> Loops:
    """Build the loops of a folded filter: those of each row, one for each half of the probe, and the connectors'."""
    assert cavity.fold
    rows, probe, count = cavity.rows, cavity.fold.probe, len(cavity.rods)
    own = [rod_loops(row) for row in rows]
    size = count * DEGREE + 4 + (2 if probe else 0)
    inductance, elastance, resistance, leakage = np.zeros((4, size, size))
    tips, on_rods, turn = np.zeros((count, size)), count * DEGREE, len(rows[0].rods)
    for number, (row, loops) in enumerate(zip(rows, own, strict=True)):
        rods = np.arange(len(row.rods) * DEGREE) + number * turn * DEGREE
        places = np.r_[rods, on_rods + number, size - 2 + number]
        block = np.ix_(places, places)
        inductance[block], elastance[block] = loops.inductance, loops.elastance
        resistance[block], leakage[block] = loops.resistance, loops.leakage
        tips[np.ix_(np.arange(count - 1, turn - 1, -1) if number else np.arange(turn), places)] = loops.tips
        if probe:
            half = on_rods + 2 + number
            mutual, *itself = _probe_half(row, probe)
            inductance[half, places] = inductance[places, half] = mutual
            inductance[half, half], elastance[half, half], resistance[half, half] = itself
    if probe:
        bush = math.tau * EPS0 * probe.er * cavity.box.partition / math.log(probe.bush / probe.wire.diameter)
        elastance[-4:-2, -4:-2] += 1 / bush
    magnetic, electric = iris_matrices(rows, cavity.fold.iris)
    inductance[:on_rods, :on_rods] += magnetic
    elastance[:on_rods, :on_rods] += electric
    return replace(
        own[0], inductance=inductance, elastance=elastance, resistance=resistance, leakage=leakage, tips=tips, feeds=2
    )


def _probe_half(row: Cavity, probe: CrossProbe) -> tuple[Reals, float, float, float]:
    """Return half a probe's mutual inductances to its row's loops, and its own inductance, elastance and resistance."""
    box, field, diameter = row.box, row_field(row_of(row)), probe.wire.diameter
    found = probe_charges(row, probe)
    charges, lengths, total = found.charges, found.lengths, float(found.charges.sum())
    weights = found.induced.sum(axis=1) / found.induced.sum()
    ratios, at = found.induced.sum(axis=0) / total, np.interp(_SHARES, np.cumsum(weights) - weights / 2, found.heights)
    linked = MU0 * field.factors @ ratios  # per length of each rod
    to_rods = [each * tap_current_overlap(row, rod, rod, at) for each, rod in zip(linked, row.rods, strict=True)]
    feed = feed_circuit(row, field, row.feeds[0], 0)
    to_feed = linked[0] * feed.ratio * np.minimum.outer(at, feed.at).mean()
    carried = lengths @ (1 - (np.cumsum(charges) - charges / 2) / total) ** 2  # the wire's length, by its current
    inductance = (
        linked @ ratios * np.minimum.outer(at, at).mean()
        + MU0 * EPS0 * lengths.sum() / total * carried
        + MU0 * math.log(probe.bush / diameter) / math.tau * box.partition / 2
    )
    wire = surface_resistance(conductivity("copper"), row.frequency) / (math.pi * diameter)
    mutual = np.r_[np.concatenate(to_rods), to_feed, to_feed]
    return mutual, inductance, 1 / total, float(wire * (carried + box.partition / 2))
