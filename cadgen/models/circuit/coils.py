"""The choice of an inductor's form: a chip, an air coil, a toroid or a pot core. Inductances are in henries."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from cadgen.models.circuit import packages, series
from cadgen.models.circuit.capacitors import sizes_from
from cadgen.models.circuit.cores import FEWEST_TURNS, SQUEEZE, core_for, turns_for, wind_on_core
from cadgen.models.circuit.solenoid import air_coil
from cadgen.models.circuit.wire import loss_resistors
from cadgen.shapes.circuit import IdealElement, Part, Rating
from cadgen.spec import units
from cadgen.spec.catalogue import ChipSize, Core, chip_sizes, cores
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError

POT_BELOW = 100e3  # Hz
LARGEST_AIR = (250e-9, 600e-9)  # unless it is asked for: up to 50 MHz, and above
SET_TO = 0.01  # how closely a coil is set with a meter
BEST_CHIP_Q = 1.8  # over that of the table

Form = ChipSize | Core | None  # None: air


def coil(need: IdealElement, value: float, options: Parts) -> Part:
    """Return the inductor of this value in the form that suits it, with any Q and tolerance that the spec sets."""
    form = form_for(need, options)
    if isinstance(form, ChipSize):
        part: Part | None = _chip_inductor(need, value, form)
    else:
        part = air_coil(need, value) if form is None else wind_on_core(need, value, form)
    if part is None:
        raise _refusal(need, value, options)
    if isinstance(form, Core) and options.squeeze:
        part = replace(part, trim=(value * (1 - SQUEEZE), value * (1 + SQUEEZE)))
    if options.coil_q:
        loss = loss_resistors(math.tau * need.frequency * value, level=1 / options.coil_q)
        part = replace(part, parasitics=replace(part.parasitics, series_r=loss.series_r, parallel_r=loss.parallel_r))
    tolerance = SET_TO if part.trim else part.tolerance
    return replace(part, tolerance=tolerance if options.coil_tolerance is None else options.coil_tolerance)


def coil_values(need: IdealElement, options: Parts, fine: bool) -> tuple[float, ...]:
    """Return the values that this inductor can have, or none if it can be set to any. `fine` allows E24 chips."""
    form = form_for(need, options)
    if isinstance(form, ChipSize):
        low, high = max(form.henries[0], need.ideal / 3), min(form.henries[1], 2 * need.ideal)
        return series.between("E24" if fine else "E12", low, high)
    if form is None or options.squeeze:
        return ()
    turns = turns_for(form, need.ideal, need.strands)
    counts = range(need.strands, turns + max(need.strands, turns // 14) + 1, need.strands)
    return tuple(
        form.al * count**2 for count in counts if count >= turns / 2 and wind_on_core(need, form.al * count**2, form)
    )


def coil_range(need: IdealElement, options: Parts) -> tuple[float, float]:
    """Return the values between which a fit may move an inductor.

    One of few turns keeps them, and is only squeezed.
    """
    if values := coil_values(need, options, True):
        return values[0], values[-1]
    form = form_for(need, options)
    if isinstance(form, Core) and (turns := turns_for(form, need.ideal, need.strands)) < FEWEST_TURNS * need.strands:
        return form.al * turns**2 * (1 - 0.9 * SQUEEZE), form.al * turns**2 * (1 + 0.9 * SQUEEZE)
    return need.ideal / 4, (2.0 if form is None else 1.4) * need.ideal


@lru_cache(maxsize=256)
def form_for(need: IdealElement, options: Parts) -> Form:
    """Choose the chip size or the core for an inductor. None means an air coil."""
    if options.core:
        return cores()[options.core]
    plain = not need.taps
    chip_serves = plain and not (need.tuned or need.air)
    if options.coils == "chip" or (options.coils is None and options.mounting == "smd" and chip_serves):
        if plain and (size := _chip_size(need, options)):
            return size
        if options.coils:
            raise _refusal(need, need.ideal, options)
    if options.coils == "air" or (need.taps and need.strands == 1) or (need.air and options.coils is None):
        return None
    core = core_for(need, pot=options.coils == "pot" or (options.coils is None and need.frequency < POT_BELOW))
    largest_air = LARGEST_AIR[core is None or need.frequency > 50e6]
    if options.coils is None and plain and need.ideal <= largest_air:
        return None
    if core is None:
        raise _refusal(need, need.ideal, options)
    return core


def _chip_size(need: IdealElement, options: Parts) -> ChipSize | None:
    """Return the smallest allowed chip size that is made in this value and carries the current, if there is one."""
    smaller = list(chip_sizes().values())[::-1] if need.ideal < 3e-9 else []
    for size in (*sizes_from(options), *smaller):
        if size.henries[0] <= need.ideal <= size.henries[1] and need.amps <= _chip_amps(size, need.ideal):
            return size
    return None


def _chip_amps(size: ChipSize, value: float) -> float:
    """Return a chip's current rating (A), scaled from the table's figure for 100 nH."""
    return float(size.amps * min(2.0, (100e-9 / value) ** 0.3))


def _chip_inductor(need: IdealElement, value: float, size: ChipSize) -> Part:
    """Return a wire-wound chip inductor with a typical Q.

    Up to 1.2 uH it is wound on ceramic, and Q = Q_table sqrt(f / 100 MHz) (L / 100 nH)^0.15, up to BEST_CHIP_Q times
    the table's. Above that it is wound on ferrite, and Q = Q_table sqrt(X / 100 ohm), up to the table's.
    """
    reactance = math.tau * need.frequency * value
    q = size.q * min(BEST_CHIP_Q, math.sqrt(need.frequency / 100e6) * (value / 100e-9) ** 0.15)
    ferrite = value > 1.2e-6
    if ferrite:
        q = size.q * min(1.0, math.sqrt(reactance / 100))
    amps, tolerance = _chip_amps(size, value), 0.05 if ferrite or value < 10e-9 else 0.02
    return Part(
        ref=need.name,
        kind="inductor",
        value=value,
        description=f"wire-wound chip inductor, {size.name}, ±{100 * tolerance:g} %, "
        f"Q {q:.0f} or more at {units.show(need.frequency, units.FREQUENCY, 2)}",
        package=packages.chip("L", size, axis="x", keep_away=1 * MM),
        parasitics=replace(loss_resistors(reactance, skin=1 / q), parallel_c=size.self_c),
        tolerance=tolerance,
        rating=Rating(amps=amps),
    )


def _refusal(need: IdealElement, value: float, options: Parts) -> SpecError:
    """Return the error for an inductor that cannot be made, naming the spec key that is most to blame."""
    what = f"{need.name} ({units.show(value, units.INDUCTANCE, 3)}{', tapped' if need.taps else ''})"
    if options.core:
        return SpecError("parts.core", f"the turns of {what} do not fit on {options.core}", "leave it out")
    if options.coils:
        cause = f"{what} cannot be made as {'an' if options.coils == 'air' else 'a'} {options.coils} coil"
        return SpecError("parts.coils", cause, "leave it out, and each coil gets the form that suits it")
    if value < 20e-9:
        return SpecError(
            "topology", f"{what} is too small to wind", "use lc-coupled, a wider band, or a microstrip filter"
        )
    return SpecError(
        "impedance", f"{what} is too large to wind", "use a lower impedance, a wider band or an active filter"
    )
