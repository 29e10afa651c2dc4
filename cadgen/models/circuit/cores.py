"""Inductors and transformers on toroids and in pot cores.

The inductance is L = AL N^2. The loss is 1 / Q = R_wire / X + tan(delta) + f / f1, where R_wire has the skin effect and
a nominal factor for proximity, and f1 is the frequency at which the core material's Q would be 1. On iron powder,
tan(delta) rises with the flux at the spec's power, by Micrometals' fit of the hysteresis loss. The circuit is solved as
linear with that loss, which holds below the material's flux limit. All units are SI.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cadgen.models.circuit import packages
from cadgen.models.circuit.wire import TOLERABLE_LOAD, WIRES, MagnetWire, coil_load, describe_taps, loss_resistors
from cadgen.shapes.circuit import IdealElement, Part, Rating, Winding, Windings
from cadgen.shapes.circuit_package import Package
from cadgen.spec.catalogue import Core, core_materials, cores
from cadgen.spec.constants import MM
from cadgen.spec.part_numbers import Sourcing

COVERED = 300 / 360  # of a ring, which leaves a gap between the ends
POT_FILL = 0.55
THINNEST_ON_RING = 32  # AWG
SQUEEZE = 0.1  # how far spreading or bunching the turns moves the inductance on iron powder
FEWEST_TURNS = 10  # with fewer, one turn is a larger step than squeezing can bridge
TWISTED_PAIR = 0.25e-6  # H a metre between two twisted enamelled wires: a line of about 45 ohm
PROXIMITY = 1.3
CORE_HEAT = 2.3e6  # J/(K m^3): iron powder of 5 g/cm^3 at the 0.45 J/(g K) of iron; ferrite holds more
MOST_STACKED = 3


def turns_for(core: Core, value: float, strands: int = 1) -> int:
    """Return the whole number of turns, of all strands together, that comes nearest to this inductance."""
    return strands * max(1, round(math.sqrt(value / core.al) / strands))


def wire_for(core: Core, passes: int, amps: float) -> MagnetWire | None:
    """Return the thickest handy wire of which so many passes fit the core, in one layer on a toroid; or None."""
    thickest = 12 if amps > 4 else 16 if amps > 1 else 20
    for wire in WIRES:
        size = wire.over_enamel
        if core.window:
            fits = passes * size**2 * math.pi / 4 <= POT_FILL * core.window
        else:
            fits = passes * size <= COVERED * math.pi * (core.inner - size) and wire.gauge <= THINNEST_ON_RING
        if fits and wire.gauge >= thickest and size < core.inner / 9:
            return wire
    return None


def hysteresis_tangent(core: Core, flux: float) -> float:
    """Return the loss tangent of a core at this peak flux density (T), apart from eddy currents.

    Each cycle loses 1 / (a / B^3 + b / B^2.3 + c / B^1.65) J/m^3, and tan(delta) is the loss of a cycle over 2 pi times
    the stored energy, (B A)^2 / (2 AL). It is never less than the material's figure for small signals.
    """
    material = core.material
    if not (material.hysteresis and flux):
        return material.tan_delta
    a, b, c = material.hysteresis
    joules = _volume(core) / (a / flux**3 + b / flux**2.3 + c / flux**1.65)
    return max(material.tan_delta, float(joules * core.al / (math.pi * (flux * core.area) ** 2)))


def _volume(core: Core) -> float:
    """Return the effective volume (m^3) of a ring, which also serves as an estimate for a pot core."""
    return core.area * math.pi * (core.outer - core.inner) / math.log(core.outer / core.inner)


def wind_on_core(need: IdealElement, value: float, core: Core, passes: int | None = None) -> Part | None:
    """Return an inductor on this core, with the whole turns that come nearest to `value`; or None if they do not fit.

    `passes` is the number of wires through the core, if there are other windings too.
    """
    turns = turns_for(core, value, need.strands)
    wire = wire_for(core, passes or turns, need.amps)
    if wire is None:
        return None
    size, material = wire.over_enamel, core.material
    turn = math.pi * core.inner if core.window else core.outer - core.inner + 2 * core.height + math.pi * size
    reactance, length = math.tau * need.frequency * value, turns * turn
    coupled = bool(passes or need.taps)  # a current from tap to tap makes no flux, so the core's loss is all across
    tan_delta = hysteresis_tangent(core, need.volt_seconds / (turns * core.area))
    alternating = wire.resistance(need.frequency)
    loss = loss_resistors(
        reactance,
        direct=length * wire.direct * (wire.direct / alternating) / reactance,
        skin=length * (alternating - wire.direct**2 / alternating) * PROXIMITY / reactance,
        level=0.0 if coupled else tan_delta,
        eddy=need.frequency / material.unit_q_hz + (tan_delta if coupled else 0.0),
    )
    stray = 20e-12 if core.window else 0.3e-12 + 40e-12 * core.outer
    if need.strands > 1 and not core.window:  # twisted strands lie close, a strand's voltage apart
        stray += 60e-12 * length / need.strands**2 * (need.strands - 1) / need.strands
    wrapped = core.outer + 2 * size
    count = f"{turns // need.strands} turns of {need.strands} twisted strands" if need.strands > 1 else f"{turns} turns"
    form = f"{core.stack} stacked {core.name}" if core.stack > 1 else core.name
    cut = 1.05 * length + need.strands * 40 * MM
    return Part(
        ref=need.name,
        kind="inductor",
        value=value,
        description=f"{count} of {wire} on {form} ({material.about}, AL {core.al * 1e9:g} nH)"
        + describe_taps([tap * turns for tap in need.taps]),
        sourcing=_sourcing(core, cut),
        package=_package(core, wire, 2 + len(need.taps)),
        parasitics=replace(loss, parallel_c=stray, series_l=4e-9),
        device=_tapped_windings(need, value, 0.0 if core.window else length / need.strands) if need.taps else None,
        tolerance=material.tolerance,
        rating=Rating(
            surface=math.pi * wrapped * (wrapped / 2 + core.height + 2 * size),
            turn_area=turns * core.area,
            flux=material.flux,
            heat_capacity=CORE_HEAT * _volume(core) + wire.heat_capacity * length,
        ),
        winding=Winding(
            form=form,
            turns=turns,
            strands=need.strands,
            wire=str(wire),
            wire_length=cut,
            taps=tuple(round(tap * turns) for tap in need.taps),
            as_wound=core.al * turns**2,
        ),
    )


def _sourcing(core: Core, wire_length: float) -> Sourcing:
    """Return the maker and part number of the core, with a note of what else one inductor takes."""
    more = "a bobbin, a clamp, an adjuster and " if core.window else f"{core.stack} cores and " * (core.stack > 1)
    note = f"each takes {more}{math.ceil(100 * wire_length)} cm of enamelled copper wire"
    return Sourcing(core.material.maker, core.number or core.name, note=note)


def core_for(need: IdealElement, pot: bool) -> Core | None:
    """Choose the smallest core, of the best material for the frequency, that takes the turns and stays cool.

    If all of that material run hot, the next material is tried, and stacked rings only if no single core is within its
    ratings. If those are not either, the coolest is returned, and the checks will say so.
    """
    loads: dict[Core, float] = {}
    for core in _core_candidates(need, pot):
        if core.stack > 1 and min(loads.values(), default=math.inf) <= TOLERABLE_LOAD:
            break
        part = wind_on_core(need, 1.15 * need.ideal, core)
        if part is None or (pot and core is not _cores_of("pot")[-1] and unloaded_q(part, need) < 50):
            continue
        loads[core] = coil_load(wind_on_core(need, need.ideal, core) or part, need)
        if loads[core] <= 1:
            return core
    return min(loads, key=loads.__getitem__, default=None)


def _core_candidates(need: IdealElement, pot: bool) -> Iterator[Core]:
    """Yield the cores that might suit an inductor, in the order of preference."""
    if pot:
        yield from _cores_of("pot")
        return
    materials = [m.name for m in core_materials().values() if need.frequency >= m.from_hz]
    leaner = [m.name for m in core_materials().values() if need.frequency < m.from_hz < math.inf]
    while leaner and turns_for(_cores_of(materials[0])[0], need.ideal) < FEWEST_TURNS:
        materials.insert(0, leaner.pop())  # a material for higher frequencies takes more turns
    rings = []
    for material in materials:
        sizes = _cores_of(material)
        if turns_for(sizes[1], need.ideal) >= FEWEST_TURNS + 1:
            sizes = sizes[1:]  # the smallest has a lower Q, and is only for small coils
        sizes = sizes if need.amps > 0.3 or need.tuned else sizes[:4]
        yield from (core for core in sizes if core is sizes[0] or _has_turns_enough(core, need))
        rings += [core for core in sizes[-3:] if not core.window]
    stacks = (core.stacked(count) for count in range(2, MOST_STACKED + 1) for core in rings)
    yield from (core for core in stacks if _has_turns_enough(core, need))


def _has_turns_enough(core: Core, need: IdealElement) -> bool:
    """Tell whether a core takes so many turns that squeezing them reaches the element's value."""
    turns = turns_for(core, need.ideal, need.strands)
    return turns >= FEWEST_TURNS or (2 * turns >= FEWEST_TURNS and abs(core.al * turns**2 / need.ideal - 1) < SQUEEZE)


def _cores_of(material: str) -> list[Core]:
    """Return the cores of one material, in the catalogue's order of size."""
    return [core for core in cores().values() if core.material.name == material]


def transformer(ref: str, frequency: float, resistance: float) -> Part:
    """Return a trifilar transformer on ferrite: a primary (pins 1, 2), and a secondary (3, 5) of twice its turns,
    tapped at 4.
    """
    core = cores()["FT50-43"]
    wanted = max(12 * resistance / (math.tau * frequency), 40 * resistance / (math.tau * core.material.unit_q_hz))
    turns = min(max(turns_for(core, wanted), 4), 16)
    value = core.al * turns**2
    part = wind_on_core(
        IdealElement(name=ref, kind="inductor", ideal=value, about="", frequency=frequency), value, core, 3 * turns
    )
    assert part
    assert part.winding
    wire = wire_for(core, 3 * turns, 0.0)
    assert wire
    coupling = 1 - TWISTED_PAIR * part.winding.wire_length / (2 * value)
    matrix = coupling + (1 - coupling) * np.eye(3)
    return replace(
        part,
        ideal=value,
        label="1:1:1",
        sourcing=_sourcing(core, 3 * part.winding.wire_length),
        description=f"transformer, {turns} turns of 3 twisted strands of {wire} on {core.name} ({core.material.about})",
        package=_package(core, wire, 5),
        parasitics=replace(part.parasitics, parallel_c=120e-12 * part.winding.wire_length / 3, series_l=0.0),
        device=Windings(pins=((1, 2), (3, 4), (4, 5)), turns=(1.0,) * 3, inductance=tuple(map(tuple, matrix.tolist()))),
        winding=replace(part.winding, turns=3 * turns, strands=3, wire_length=3 * part.winding.wire_length),
    )


def tight_sections(taps: tuple[float, ...], leakage: float) -> Windings:
    """Return the sections of a tapped winding, fully coupled but for `leakage`, a share of the whole inductance."""
    turns = np.diff([0.0, *taps, 1.0])
    matrix = (1 - leakage) * np.outer(turns, turns) + leakage * np.diag(turns)
    pins = [2, *range(3, 3 + len(taps)), 1]
    return Windings(
        pins=tuple((upper, lower) for lower, upper in pairwise(pins)),
        turns=tuple(turns.tolist()),
        inductance=tuple(map(tuple, matrix.tolist())),
    )


def _tapped_windings(need: IdealElement, value: float, strand_length: float) -> Windings:
    """Return the sections of a tapped multifilar winding.

    Each strand's leakage is half of a twisted pair's inductance.
    """
    return tight_sections(need.taps, min(0.5, max(1e-3, need.strands * TWISTED_PAIR * strand_length / 2 / value)))


def unloaded_q(part: Part, need: IdealElement) -> float:
    """Return an inductor's unloaded Q at its working frequency."""
    reactance = math.tau * need.frequency * part.value
    return 1 / (part.parasitics.series_r / reactance + reactance / part.parasitics.parallel_r)


def _package(core: Core, wire: MagnetWire, pins: int) -> Package:
    """Return the footprint.

    A toroid stands on its edge with a lead down each face; a pot core lies flat between its leads.
    """
    wrap = 2 * wire.over_enamel
    across = packages.round_up(core.outer + wrap, 0.5 * MM)
    along = across if core.window else packages.round_up(core.height + wrap, 0.5 * MM)
    hole = packages.hole(0, 0, wire.diameter)
    x, y = along / 2 + (1.5 * MM if core.window else 0.0), packages.round_up(hole.width + 1.2 * MM, 0.5 * MM)
    spots = [(-x, y), (-x, -y), (x, y), (x, 0.0), (x, -y)] if pins == 5 else [(-x, 0.0), (x, 0.0), (-x, y), (-x, -y)]
    return Package(
        name=f"L_{core.name.split('-')[0]}{f'x{core.stack}' * (core.stack > 1)}_AWG{wire.gauge}_{pins}pin",
        pads=tuple(replace(hole, x=x, y=y) for x, y in spots[:pins]),
        body=packages.centred_rect(along, across),
        height=(core.height if core.window else across) + 1 * MM,
        axis="z" if core.window else "x",
        keep_away=(0.5 if core.window else 1.5) * MM,
    )
