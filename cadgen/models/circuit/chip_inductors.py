"""Wire-wound chip inductors, modelled from their data sheets. All units are SI.

A sheet gives Q at one frequency f1, and the self-resonance f0. The winding's own Q is that over 1 - (f1 / f0)^2, and
it grows with the root of the frequency, as skin effect has it. On ferrite it is taken as level. The resistance is never
less than at DC. The model holds up to about half of the self-resonance.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np

from cadgen.models.circuit import own_stock, packages
from cadgen.models.circuit.wire import loss_resistors
from cadgen.shapes.arrays import Reals
from cadgen.shapes.circuit import IdealElement, Part, Rating
from cadgen.spec import units
from cadgen.spec.catalogue import ChipSize
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM
from cadgen.spec.part_series import NH, InductorSeries, inductor_series

MHZ = 1e6


def chip_inductor(need: IdealElement, value: float, size: ChipSize, options: Parts) -> Part:
    """Return the chip inductor of this size and value. One that the series lacks takes its neighbours' figures."""
    series = inductor_series()[size.name]
    henries, *columns = _log_figures(series)
    q, capacitance, direct, amps = (math.exp(np.interp(math.log(value), henries, column)) for column in columns)
    reactance, on_ceramic = math.tau * need.frequency * value, bool(series.figures[0][2])
    loss = 1 / (q * math.sqrt(need.frequency / MHZ) if on_ceramic else q)
    if loss < direct / reactance:
        resistors = loss_resistors(reactance, direct=direct / reactance)
    else:
        resistors = loss_resistors(reactance, skin=loss) if on_ceramic else loss_resistors(reactance, level=loss)
    percent = series.percent(value, options.coil_tolerance)
    resonance = units.show(1 / (math.tau * math.sqrt(value * capacitance)), units.FREQUENCY, 2)
    part = Part(
        ref=need.name,
        kind="inductor",
        value=value,
        description=f"wire-wound chip inductor, {size.name}, ±{percent} %, self-resonant near {resonance}",
        sourcing=series.sourcing(value, percent),
        package=packages.chip("L", size, axis="x", keep_away=1 * MM),
        parasitics=replace(resistors, parallel_c=capacitance),
        tolerance=percent / 100,
        rating=Rating(amps=amps, watts=size.watts),
    )
    return own_stock.as_own_part(part, need, options)


@cache
def _log_figures(series: InductorSeries) -> tuple[Reals, ...]:
    """Return the logarithms of a series' inductances, own Q at 1 MHz, capacitances, DC resistances and currents."""
    nanohenries, q, at, resonance, direct, milliamps = np.array(series.figures, dtype=float).T
    own_q = q / (1 - (at / resonance) ** 2) / np.sqrt(np.where(at, at, 1.0))
    capacitance = 1 / ((math.tau * resonance * MHZ) ** 2 * nanohenries * NH)
    return tuple(np.log([nanohenries * NH, own_q, capacitance, direct, 1e-3 * milliamps]))
