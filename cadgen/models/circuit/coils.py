"""The choice of an inductor's form: a chip, an air coil, a toroid or a pot core. Inductances are in henries."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from cadgen.models.circuit import own_stock, packages, series
from cadgen.models.circuit.chip_inductors import chip_inductor
from cadgen.models.circuit.cores import FEWEST_TURNS, SQUEEZE, core_for, turns_for, unloaded_q, wind_on_core
from cadgen.models.circuit.solenoid import air_coil
from cadgen.models.circuit.wire import TOLERABLE_LOAD, coil_load, loss_resistors
from cadgen.shapes.circuit import IdealElement, Part
from cadgen.spec import units
from cadgen.spec.catalogue import ChipSize, Core, chip_sizes, cores
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.part_series import inductor_series

POT_BELOW = 100e3  # Hz
LARGEST_AIR = (250e-9, 600e-9)  # unless it is asked for: up to 50 MHz, and above
LARGE_RING = 30 * MM  # across: a T130 and up
AIR_FOR_LARGE_RING = 1e-6  # up to this inductance, an air coil is smaller than such a ring
SET_TO = 0.01  # how closely a coil is set with a meter
LEAST_CHIP_Q = 15.0  # with less, a wound inductor is taken unless the spec asks for chips
BEYOND_SERIES = 1.3  # a series serves an element up to this factor beyond its first and last value

Form = ChipSize | Core | None  # None: air


def coil(need: IdealElement, value: float, options: Parts) -> Part:
    """Return the inductor of this value in the form that suits it, with any Q and tolerance that the spec sets."""
    form = form_for(need, options)
    if isinstance(form, ChipSize):
        part: Part | None = chip_inductor(need, value, form, options)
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


def coil_values(need: IdealElement, options: Parts) -> tuple[float, ...]:
    """Return the values that this inductor can have, or none if it can be set to any."""
    form = form_for(need, options)
    if isinstance(form, ChipSize):
        sold = own_stock.values(need, options) or inductor_series()[form.name].henries
        near = sorted(sold, key=lambda value: abs(math.log(value / need.ideal)))[:2]
        return tuple(sorted({*series.between(sold, need.ideal / 3, 2 * need.ideal), *near}))
    if form is None or options.squeeze:
        return ()
    turns = turns_for(form, need.ideal, need.strands)
    counts = range(need.strands, turns + max(need.strands, turns // 14) + 1, need.strands)
    return tuple(
        form.al * count**2 for count in counts if count >= turns / 2 and wind_on_core(need, form.al * count**2, form)
    )


def coil_range(need: IdealElement, options: Parts) -> tuple[float, float]:
    """Return the values between which a fit may move an inductor.

    One of few turns keeps them, and is only squeezed. An air coil that carries power may grow only a little, since its
    wire was chosen for the theory's value.
    """
    if values := coil_values(need, options):
        return values[0], values[-1]
    form = form_for(need, options)
    if isinstance(form, Core) and (turns := turns_for(form, need.ideal, need.strands)) < FEWEST_TURNS * need.strands:
        return form.al * turns**2 * (1 - 0.9 * SQUEEZE), form.al * turns**2 * (1 + 0.9 * SQUEEZE)
    if form is None:
        return need.ideal / 4, (1.2 if need.volts else 2.0) * need.ideal
    return need.ideal / 4, 1.4 * need.ideal


@lru_cache(maxsize=256)
def form_for(need: IdealElement, options: Parts) -> Form:
    """Choose the chip size or the core for an inductor. None means an air coil."""
    if options.core:
        return cores()[options.core]
    plain = not need.taps
    chip_serves = plain and not (need.tuned or need.air)
    if plain and options.coils in (None, "chip") and own_stock.values(need, options):
        return packages.sizes_from(options.chip)[0]
    if options.coils == "chip" or (options.coils is None and options.mounting == "smd" and chip_serves):
        if plain and (size := _chip_size(need, options)):
            return size
        if options.coils:
            raise _refusal(need, need.ideal, options)
    if options.coils == "air" or (need.taps and need.strands == 1) or (need.air and options.coils is None):
        return None
    core = core_for(need, pot=options.coils == "pot" or (options.coils is None and need.frequency < POT_BELOW))
    largest_air = LARGEST_AIR[core is None or need.frequency > 50e6]
    if options.coils is None and plain:
        usual, other = (None, core) if need.ideal <= largest_air else (core, None)
        if core and _is_bulky(core, need) and _load(need, None) <= TOLERABLE_LOAD:
            return None
        if core and _load(need, usual) > max(TOLERABLE_LOAD, _load(need, other)):
            return other
        if need.ideal <= largest_air:
            return None
    if core is None:
        raise _refusal(need, need.ideal, options)
    return core


def _is_bulky(core: Core, need: IdealElement) -> bool:
    """Tell whether a core is a stack, or a large ring with so few turns that an air coil would be smaller."""
    return core.stack > 1 or (core.outer > LARGE_RING and need.ideal <= AIR_FOR_LARGE_RING)


def _load(need: IdealElement, core: Core | None) -> float:
    """Return the `coil_load` of the element's inductor on this core, or in air. It is infinite if none fits."""
    part = wind_on_core(need, need.ideal, core) if core else air_coil(need, need.ideal)
    return coil_load(part, need) if part else math.inf


def _chip_size(need: IdealElement, options: Parts) -> ChipSize | None:
    """Return the smallest allowed chip size that is made in this value and stays cool, if there is one.

    A value under those sizes takes a smaller one. If the spec asks for chips, the least overloaded one will do.
    """
    smaller = list(chip_sizes().values())[::-1] if need.ideal < 5.6e-9 else []
    loads = {}
    for reach in (1.0, BEYOND_SERIES):
        for size in (*packages.sizes_from(options.chip), *smaller):
            sold = inductor_series()[size.name].henries
            if sold[0] / reach <= need.ideal <= sold[-1] * reach:
                part = chip_inductor(need, need.ideal, size, options)
                loads[size] = coil_load(part, need)
                if loads[size] <= 1 and (options.coils or options.coil_q or unloaded_q(part, need) >= LEAST_CHIP_Q):
                    return size
    return min(loads, key=loads.__getitem__, default=None) if options.coils else None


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
            "topology", f"{what} is too small to wind", "use a wider band, a higher impedance or another topology"
        )
    return SpecError(
        "impedance", f"{what} is too large to wind", "use a lower impedance, a wider band or an active filter"
    )
