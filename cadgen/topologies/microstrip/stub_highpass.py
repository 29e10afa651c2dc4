"""A high-pass filter of shorted stubs, joined by lines of twice their length.

         width_1              width_2              width_1
           |o|                  |o|                  |o|  drill
           | | stub_1           | | stub_2           | |
    in ====+-+------------------+-+------------------+-+==== out
              <---- line_1 ---->   <---- line_1 ---->
                 line_width_1

Each line adds two to the order, so n stubs give the order 2 n - 1. Like every printed high-pass it is really a wide
band-pass: it stops again where its stubs near half a wave, above `microstrip.pass_to`.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ, MHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import hertz
from cadgen.synthesis.commensurate import HIGHPASS_RATIOS, HIGHPASS_SPARE, highpass_ratio
from cadgen.synthesis.ideal_lines import Element
from cadgen.synthesis.stated_needs import pass_bands
from cadgen.synthesis.target import Kind, Target, band_edges
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.shorted_stubs import commensurate_target, draw_stubs, row_dimensions, stub_row
from cadgen.topologies.microstrip.through_line import fold_options

USUAL_RATIO = 3.0  # of the pass band's end to the cutoff, if the spec does not say
LEAST_RATIO = 1.3


def target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the high-pass's target, whose pass band ends at `microstrip.pass_to` or beyond what must pass."""
    cutoff, _ = band_edges(spec, kind)
    top = spec.microstrip and spec.microstrip.pass_to
    if top and not LEAST_RATIO <= top / cutoff * (1 + 1e-9) <= HIGHPASS_RATIOS[1] * (1 + 2e-9):
        way_out = f"use {hertz(LEAST_RATIO * cutoff)} to {hertz(HIGHPASS_RATIOS[1] * cutoff)}"
        raise SpecError("microstrip.pass_to", f"{hertz(top)} is {top / cutoff:.3g} times the cutoff", way_out)
    lowest, highest = (pick((edge for band in pass_bands(spec) for edge in band), default=1.0) for pick in (min, max))
    if highest > HIGHPASS_RATIOS[1] * lowest:
        cause = f"the band ends at {highest / lowest:.3g} times its start, and the limit is {HIGHPASS_RATIOS[1]:g}"
        raise SpecError("must_pass", cause, "pass a narrower band, or leave topology out")
    needed = max((HIGHPASS_SPARE * band.high for band in spec.must_pass), default=USUAL_RATIO * cutoff)
    top = top or min(max(needed, LEAST_RATIO * cutoff), HIGHPASS_RATIOS[1] * cutoff)
    found = commensurate_target(spec, kind, order, float(highpass_ratio(top / cutoff)))
    return replace(found, passbands=((found.passbands[0][0], top),))


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: in the middle of the pass band, stubs are a quarter wave long and lines half a wave."""
    row = stub_row((target.order + 1) // 2, necks=False)
    return row_dimensions(spec, target, row, [math.pi if each is Element.LINE else math.pi / 2 for each in row])[0]


def shape(values: Values, spec: Spec) -> Layout:
    """Draw one stub for every second order."""
    return draw_stubs(values, spec, ((spec.order or 0) + 1) // 2)


TOPOLOGY = microstrip_topology(
    name="stub-highpass",
    summary="high-pass of shorted stubs, which passes up to four times its cutoff; no parts and no fine gaps",
    kind="highpass",
    orders=range(3, 14, 2),
    responses=("chebyshev",),
    frequencies=(200 * MHZ, 6 * GHZ),
    example='cutoff = "1.5 GHz"\norder = 7  # four stubs\n\n[board]\nsubstrate = "ro4350b-0.76"\n',
    seed=seed,
    shape=shape,
    target=target,
    options=fold_options(seed, shape, pass_to=()),
    planning=PlanningFacts(resonator_wavelengths=0.17, commensurate=True),
)
