"""Inductors and transformers on toroids and in pot cores.

The inductance is L = AL N^2. The loss is 1 / Q = R_wire / X + tan(delta) + f / f1, where R_wire has the skin effect and
a nominal factor for proximity, and f1 is the frequency at which the core material's Q would be 1. The model is linear,
so it holds below the material's flux limit. All units are SI.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cadgen.models.circuit import packages
from cadgen.models.circuit.wire import WARMEST, WIRES, MagnetWire, describe_taps, loss_resistors, temperature_rise
from cadgen.shapes.circuit import IdealElement, Part, Rating, Winding, Windings
from cadgen.shapes.circuit_package import Package
from cadgen.spec.catalogue import Core, core_materials, cores
from cadgen.spec.constants import MM

COVERED = 300 / 360  # of a ring, which leaves a gap between the ends
POT_FILL = 0.55
THINNEST_ON_RING = 32  # AWG
SQUEEZE = 0.1  # how far spreading or bunching the turns moves the inductance on iron powder
FEWEST_TURNS = 10  # with fewer, one turn is a larger step than squeezing can bridge
TWISTED_PAIR = 0.25e-6  # H a metre between two twisted enamelled wires: a line of about 45 ohm
PROXIMITY = 1.3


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
    alternating = wire.resistance(need.frequency)
    loss = loss_resistors(
        reactance,
        direct=length * wire.direct * (wire.direct / alternating) / reactance,
        skin=length * (alternating - wire.direct**2 / alternating) * PROXIMITY / reactance,
        level=0.0 if coupled else material.tan_delta,
        eddy=need.frequency / material.unit_q_hz + (material.tan_delta if coupled else 0.0),
    )
    stray = 20e-12 if core.window else 0.3e-12 + 40e-12 * core.outer
    if need.strands > 1 and not core.window:  # twisted strands lie close, a strand's voltage apart
        stray += 60e-12 * length / need.strands**2 * (need.strands - 1) / need.strands
    wrapped = core.outer + 2 * size
    count = f"{turns // need.strands} turns of {need.strands} twisted strands" if need.strands > 1 else f"{turns} turns"
    return Part(
        ref=need.name,
        kind="inductor",
        value=value,
        description=f"{count} of {wire} on {core.name} ({material.about})"
        + describe_taps([tap * turns for tap in need.taps]),
        part_number=core.name,
        package=_package(core, wire, 2 + len(need.taps)),
        parasitics=replace(loss, parallel_c=stray, series_l=4e-9),
        device=_tapped_windings(need, value, 0.0 if core.window else length / need.strands) if need.taps else None,
        tolerance=material.tolerance,
        rating=Rating(
            surface=math.pi * wrapped * (wrapped / 2 + core.height + 2 * size),
            turn_area=turns * core.area,
            flux=material.flux,
        ),
        winding=Winding(
            form=core.name,
            turns=turns,
            strands=need.strands,
            wire=str(wire),
            wire_length=1.05 * length + need.strands * 40 * MM,
            taps=tuple(round(tap * turns) for tap in need.taps),
            as_wound=core.al * turns**2,
        ),
    )


def core_for(need: IdealElement, pot: bool) -> Core | None:
    """Choose the smallest core, of the best material for the frequency, that takes the turns and stays cool.

    If all run hot, return the coolest; the checks will then say so.
    """
    materials = ["pot"] if pot else [m.name for m in core_materials().values() if need.frequency >= m.from_hz]
    leaner = [] if pot else [m.name for m in core_materials().values() if need.frequency < m.from_hz < math.inf]
    while leaner and turns_for(_cores_of(materials[0])[0], need.ideal) < FEWEST_TURNS:
        materials.insert(0, leaner.pop())  # a material for higher frequencies takes more turns
    tried: list[tuple[float, Core]] = []
    for material in materials:
        sizes = _cores_of(material)
        if not pot and turns_for(sizes[1], need.ideal) >= FEWEST_TURNS + 1:
            sizes = sizes[1:]  # the smallest has a lower Q, and is only for small coils
        for core in sizes if need.amps > 0.3 or pot or need.tuned else sizes[:4]:
            part = wind_on_core(need, 1.15 * need.ideal, core)
            if part is None or (pot and core is not sizes[-1] and _unloaded_q(part, need) < 50):
                continue
            reactance = math.tau * need.frequency * need.ideal
            rise = temperature_rise(need.amps**2 * reactance / _unloaded_q(part, need), part.rating.surface)
            flux = math.sqrt(2) * need.amps * need.ideal / part.rating.turn_area
            tried.append((max(rise / (0.55 * WARMEST), flux / (0.7 * core.material.flux)), core))
            if tried[-1][0] <= 1:
                return core
        if tried:
            break
    return min(tried, key=lambda each: each[0])[1] if tried else None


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


def _unloaded_q(part: Part, need: IdealElement) -> float:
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
        name=f"L_{core.name.split('-')[0]}_AWG{wire.gauge}_{pins}pin",
        pads=tuple(replace(hole, x=x, y=y) for x, y in spots[:pins]),
        body=packages.centred_rect(along, across),
        height=(core.height if core.window else across) + 1 * MM,
        axis="z" if core.window else "x",
        keep_away=(0.5 if core.window else 1.5) * MM,
    )
