"""Checks that a bought part is used as it is meant to be: a filter within its band, and an IC within its supply."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cadgen.design.checks import at_least, at_most
from cadgen.design.result import Check, Design
from cadgen.shapes.circuit import Part, SParameterBlock
from cadgen.spec import units
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.prototypes import HALF_POWER_DB

MOST_EXCESS_LOSS = 4.0  # dB over a bought filter's least loss: its 3 dB edges, and 1 dB for a matching network


def part_checks(design: Design) -> Iterator[Check]:
    """Yield the check of a bought filter's band, and a missed check for each type of IC on a wrong supply."""
    circuit, packaged = design.circuit, design.spec.packaged
    for part in circuit.parts:
        if isinstance(part.device, SParameterBlock) and packaged and packaged.file:
            yield _band_check(design, part, part.device)
    for label, supply in {part.label: part.rating.supply for part in circuit.parts if part.rating.supply}.items():
        volts, (low, high) = circuit.rails[0][1], supply
        if not low <= volts <= high:
            compare, bound = (at_least, low) if volts < low else (at_most, high)
            way_out = f'the {label} is meant for {low:g} to {high:g} V: use active.supply = "{bound:g} V"'
            yield compare(CheckKind.PART_DATA, f"supply voltage, {label}", bound, volts, "V", way_out)


def _band_check(design: Design, part: Part, block: SParameterBlock) -> Check:
    """Return the check that the spec's pass band lies in the part's.

    The loss in the band is taken from the file or from the matched circuit, whichever is less, since a part that needs
    matching ripples in its own file.
    """
    frequency, loss = np.array(block.frequency), -decibels(np.array(block.s)[:, 1])
    inside = in_bands(design.frequency, design.needs.passbands)
    own = np.interp(design.frequency[inside], frequency, loss).max()
    matched = -decibels(design.s[inside, 1, 0]).min()
    passing = frequency[loss <= loss.min() + HALF_POWER_DB]
    way_out = (
        f"the part passes {units.hertz(passing[0])} to {units.hertz(passing[-1])}: ask for a band within that, or use "
        "another part"
    )
    title, excess = f"loss of {part.ref} over its least", float(min(own, matched) - loss.min())
    return at_most(CheckKind.PART_DATA, title, MOST_EXCESS_LOSS, max(excess, 0.0), "dB", way_out)
