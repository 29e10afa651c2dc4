"""A wide band-pass filter of quarter-wave shorted stubs, joined by quarter-wave lines.

                  width_1       width_2       width_1
                    |o|           |o|           |o|  drill
                    | | stub_1    | | stub_2    | |
    in ====---------+-+-----------+-+-----------+-+---------==== out
           < neck >    < line_1 >    < line_1 >    < neck >
          neck_width  line_width_1

A narrow band needs stubs of low impedance. Where they would be too wide, a thin quarter-wave neck at each end raises
the impedance of all that lies between.
"""

from __future__ import annotations

import math

from cadgen.shapes.layout import Layout
from cadgen.spec.constants import GHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimensions, PlanningFacts, Values
from cadgen.topologies.microstrip.choices import microstrip_topology
from cadgen.topologies.microstrip.shorted_stubs import commensurate_target, draw_stubs, row_dimensions, stub_row
from cadgen.topologies.microstrip.through_line import fold_options

NECKS_BELOW = 0.6  # the fractional bandwidth under which the end stubs would have less than about 30 ohms
NEVER_NECKS = 0.9  # from here on no stub is too wide
GOOD_FIT = 0.25  # the rms error in ripple heights that a seed may have


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: quarter waves, with the impedances that give ideal lines the target's response."""
    for necks in (True,) if target.fractional_bandwidth < NECKS_BELOW else (False, True):
        row = stub_row(target.order, necks)
        found, error = row_dimensions(spec, target, row, [math.pi / 2] * len(row))
        if error < GOOD_FIT or target.fractional_bandwidth > NEVER_NECKS:
            return found
    cause = "so narrow a band needs stubs that are too wide for this laminate"
    raise SpecError("passband" if spec.passband else "bandwidth", cause, "use a wider band, or a thinner laminate")


def shape(values: Values, spec: Spec) -> Layout:
    """Draw one stub for each order."""
    return draw_stubs(values, spec, spec.order or 0)


TOPOLOGY = microstrip_topology(
    name="stub-bandpass",
    summary="wide band-pass of shorted quarter-wave stubs; no fine gaps, and little loss",
    kind="bandpass",
    orders=range(2, 10),
    responses=("chebyshev",),
    frequencies=(0.3 * GHZ, 10.5 * GHZ),
    bandwidths=(0.3, 1.2),
    example='passband = ["2 GHz", "4 GHz"]\norder = 5\n\n[board]\nsubstrate = "ro4350b-0.76"\n',
    seed=seed,
    shape=shape,
    target=commensurate_target,
    options=fold_options(seed, shape),
    planning=PlanningFacts(resonator_wavelengths=0.25, commensurate=True),
)
