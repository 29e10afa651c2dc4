"""Part selection: from an element of the ideal circuit to the real parts that make it, with their board parasitics."""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.models import wheeler
from cadgen.models.circuit import series
from cadgen.models.circuit.capacitor_choice import parallel_count
from cadgen.models.circuit.capacitors import capacitor_values, capacitors, pair_values
from cadgen.models.circuit.coils import coil, coil_values
from cadgen.models.circuit.cores import tight_sections
from cadgen.models.circuit.resistors import resistor
from cadgen.shapes.circuit import GROUND, TRACK, TRACK_WIDTH, IdealElement, Parasitics, Part
from cadgen.shapes.laminate import stackup_of
from cadgen.spec.board import Board
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import C0, MM, MU0

VIA = 0.4 * MM
PAD_FRINGE = 1.0  # a pad's field reaches so many board thicknesses past its edges, on both sides together


def ideal_part(need: IdealElement) -> Part:
    """Return the element as a lossless part of exactly its ideal value."""
    device = tight_sections(need.taps, 1e-7) if need.taps else None
    return Part(ref=need.name, kind=need.kind, value=need.ideal, ideal=need.ideal, element=need.name, device=device)


def parts_for(need: IdealElement, value: float, options: Parts) -> tuple[Part, ...]:
    """Return the one part, or the few in parallel, that make `value`. The partners of C3 are named C103 and C203."""
    if need.kind == "capacitor":
        parts = capacitors(need, value, options)
    elif need.kind == "inductor":
        parts = (coil(need, value, options),)
    else:
        single = options.resistors == "exact" or series.is_stock(options.resistors, value)
        pairs = {} if single else series.parallel_resistors(options.resistors, value * (1 - 1e-9), value * (1 + 1e-9))
        parts = tuple(resistor(need, each, options) for each in next(iter(pairs.values()), (value,)))
    letter, number = need.name[0], int(need.name[1:])
    return tuple(
        replace(part, ref=f"{letter}{100 * index + number}", element=need.name, ideal=need.ideal)
        for index, part in enumerate(parts)
    )


def available_values(need: IdealElement, options: Parts, fine: bool, near: float) -> tuple[float, ...]:
    """Return the values about `near` that can be bought or wound, rising; or none if any value can be set.

    `fine` allows pairs of parts. A capacitor that one part would not stand is a bank of a few in parallel.
    """
    if need.kind == "inductor":
        return coil_values(need, options)
    if need.kind == "resistor":
        if options.resistors == "exact":
            return ()
        pairs = series.parallel_resistors(options.resistors, near / 1.1, near * 1.1) if fine else {}
        return tuple(sorted({*series.between(options.resistors, near / 2, 2 * near), *pairs}))
    if need.tuned or need.span or options.capacitors == "exact":
        return ()
    stock, count = capacitor_values(need, options), parallel_count(need, options)
    plain = series.banks(stock, count, near / 2, 2 * near) or (count * series.nearest(stock, near / count),)
    paired = options.capacitors == "pairs" or (fine and options.capacitors == "auto")
    return tuple(
        sorted({*plain, *(pair_values(need, options, near) if paired and count == 1 and not need.single else ())})
    )


def is_one_part(need: IdealElement, options: Parts, value: float) -> bool:
    """Tell whether this available value takes no extra part: it is one part, or the bank that the current calls for."""
    if need.kind == "capacitor":
        return parallel_count(need, options) > 1 or series.is_stock(capacitor_values(need, options), value)
    return need.kind == "inductor" or series.is_stock(options.resistors, value)


def add_mounting_parasitics(part: Part, options: Parts, board: Board, track: float = TRACK) -> Part:
    """Add the parasitics of mounting to a part: its pads, and its via to ground or `track` (m) of trace at each pin.

    A pad is a parallel-plate capacitor with a fringe, a via has L = mu0 h / (2 pi) ln(4 h / diameter), and a trace is a
    lumped L and C, which holds while it is short against the wavelength. If the spec turns parasitics off, only a Q
    that it gives and a crystal's own parameters remain.
    """
    extra = part.parasitics
    if not options.parasitics:
        own = part.kind == "crystal"
        lossy = own or (options.coil_q if part.kind == "inductor" else options.capacitor_q)
        bare = Parasitics(parallel_c=extra.parallel_c if own else 0.0)
        return replace(
            part, parasitics=replace(bare, series_r=extra.series_r, parallel_r=extra.parallel_r) if lossy else bare
        )
    if part.package is None or part.kind in ("ic", "header", "filter"):
        return part
    stackup, pad = stackup_of(board, None), part.package.pads[0]
    height = stackup.height
    stray = (
        (pad.width + PAD_FRINGE * height / 2)
        * (pad.height + PAD_FRINGE * height / 2)
        * stackup.er
        / (MU0 * C0**2 * height)
    )
    if GROUND in part.nets:
        # A post between two planes, whose current returns through others about four of its lengths away.
        inductance = MU0 * height / math.tau * math.log(max(4 * height / VIA, math.e)) / (2 if pad.drill else 1)
    else:
        impedance = wheeler.impedance(stackup, TRACK_WIDTH)
        delay = track * math.sqrt(wheeler.effective_permittivity(stackup, TRACK_WIDTH)) / C0
        inductance, stray = 2 * impedance * delay, stray + delay / impedance
    return replace(part, parasitics=replace(extra, series_l=extra.series_l + inductance, stray_c=stray))
