"""Crystals in series, coupled by shunt capacitors: Dishal's lower-sideband ladder (Proc. IEEE, 1965).

Each mesh is a resonator. With its holder, a crystal's reactance is steeper above the band than below; taking each
crystal's own reactance at the two edges allows for that exactly, and for crystals that differ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cadgen.models.circuit.quartz import Quartz
from cadgen.shapes.arrays import Reals
from cadgen.shapes.circuit import Circuit
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.prototypes import Prototype
from cadgen.synthesis.target import Band, Kind, Target, target_for
from cadgen.topologies.circuit import crystals as batch
from cadgen.topologies.circuit.elements import capacitor
from cadgen.topologies.circuit.ladder import LadderArm, draw_two_port, in_series
from cadgen.topologies.circuit.matching import matching_arms
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

USUAL_ORDER = 4
LEAST_CAPACITOR = 10e-12  # F: with less, the strays do the coupling
LEAST_ULTIMATE = 20.0  # dB, far from the band, where only the holders pass signal
UNTUNED = 0.01  # of the half width: a mesh that is off by less gets no capacitor
SPARE = 0.05  # a ripple band is designed so much wider: stock values need room, and no mesh can be tuned downward
MOST_WIDENING = 3.0  # against loss


@dataclass(frozen=True, kw_only=True)
class Meshes:
    """Reactances in ohms, at the band."""

    crystals: tuple[Quartz, ...]
    couplings: Reals
    tunings: Reals
    halves: Reals  # by how much each crystal's reactance changes over half of the band
    ends: tuple[float, float]
    band: Band

    def half_power(self) -> Band:
        """The edges, with the crystals' loss."""
        low, high = self.band
        frequency = np.linspace(2.5 * low - 1.5 * high, 2.5 * high - 1.5 * low, 801)
        volts, amps = np.full(len(frequency), self.ends[1], complex), np.ones(len(frequency), complex)
        for quartz, tuning, coupling in zip(
            self.crystals[::-1], self.tunings[::-1], [*self.couplings[::-1], math.inf], strict=True
        ):
            volts = volts + amps * (quartz.impedance(frequency) - 1j * tuning)
            amps = amps + 1j * volts / coupling
        power = np.abs(volts + amps * self.ends[0]) ** -2
        first, last = np.flatnonzero(power >= power.max() / 2)[[0, -1]]
        sides = ([max(first - 1, 0), first], [min(last + 1, len(power) - 1), last])
        low, high = (float(np.interp(power.max() / 2, power[side], frequency[side])) for side in sides)
        return low, high


def meshes_at(crystals: tuple[Quartz, ...], prototype: Prototype, low: float, width: float) -> Meshes:
    """The ladder whose prototype's edges are `low` and `low + width`. A negative tuning cannot be built."""
    edges = np.array([quartz.impedance(np.array([low, low + width]), lossy=False).imag for quartz in crystals])
    halves, g = np.abs(edges[:, 1] - edges[:, 0]) / 2, np.array(prototype.g)
    couplings = np.sqrt(halves[:-1] * halves[1:] / (g[:-1] * g[1:]))
    return Meshes(
        crystals=crystals,
        couplings=couplings,
        tunings=edges.mean(axis=1) - np.append(couplings, 0) - np.append(0, couplings),
        halves=halves,
        ends=(float(halves[0] / g[0]), float(halves[-1] / (g[-1] * prototype.load))),
        band=(low, low + width),
    )


def lowest_meshes(crystals: tuple[Quartz, ...], prototype: Prototype, width: float) -> Meshes | None:
    """The lowest band of this width: one mesh needs no tuning there."""
    top = min(quartz.frequency + quartz.spacing for quartz in crystals) - width
    start = min(quartz.frequency for quartz in crystals) - width

    def tunable(low: float) -> bool:
        return bool(meshes_at(crystals, prototype, low, width).tunings.min() >= 0)

    steps = np.linspace(start, top, 26)[:-1] if top > start else np.zeros(0)
    found = next((float(low) for low in steps if tunable(low)), None)
    return None if found is None else meshes_at(crystals, prototype, _boundary(tunable, found, start), width)


def _boundary(holds: Callable[[float], bool], good: float, bad: float, steps: int = 26) -> float:
    for _ in range(steps):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _is_practical(meshes: Meshes, prototype: Prototype) -> bool:
    quartz, (low, high) = meshes.crystals[0], meshes.band
    if high >= min(each.frequency + each.spacing for each in meshes.crystals):
        return False
    middle = quartz.impedance(np.array([low, high]), lossy=False).imag.mean()
    far = (middle + 1 / (math.tau * low * quartz.holder)) / meshes.halves[0]
    smallest = 1 / (math.tau * low * max(meshes.couplings.max(), meshes.tunings.max()))
    return bool(smallest >= LEAST_CAPACITOR and prototype.attenuation_db(far) >= LEAST_ULTIMATE)


@lru_cache(maxsize=64)
def _designed(
    crystals: tuple[Quartz, ...],
    prototype: Prototype,
    width: float,
    half_power: bool,
    center: float | None,
    spare: float,
) -> tuple[Meshes, Band] | None:
    """The ladder, and the band that it gives. 3 dB edges are those with loss, so the design is made wider."""
    inner, shift = width / prototype.half_power if half_power else width * (1 + spare), 0.0
    for _ in range(8 if half_power else 1):
        if center is None:
            meshes = lowest_meshes(crystals, prototype, inner)
        else:
            meshes = meshes_at(crystals, prototype, center + shift - inner / 2, inner)
        if meshes is None or not _is_practical(meshes, prototype):
            return None
        low, high = meshes.half_power() if half_power else meshes.band
        if abs((high - low) / width - 1) < 1e-3 and (center is None or abs((low + high) / 2 - center) < 1e-3 * width):
            break
        inner = min(inner * width / (high - low), MOST_WIDENING * width)
        shift += (center or 0.0) - (low + high) / 2
    assert meshes
    return meshes, ((low + high - width) / 2, (low + high + width) / 2)


def designed(spec: Spec, order: int) -> tuple[Meshes, Band]:
    center, width = batch.wanted_band(spec)
    crystals = batch.best_matched(batch.on_hand(spec), order)
    plain = batch.with_band(spec, crystals[0].frequency, crystals[0].frequency + width).model_copy(
        update={"reject": ()}
    )
    target = target_for(plain, "bandpass", order)
    spare = 0.0 if spec.parts and spec.parts.capacitors == "exact" else SPARE

    def attempt(crystals: tuple[Quartz, ...], width: float, center: float | None = None) -> tuple[Meshes, Band] | None:
        return _designed(crystals, target.prototype, width, target.half_power_edges, center, spare)

    found = attempt(crystals, width)
    if found is None:
        raise _too_wide(spec, width, crystals, lambda width: attempt(crystals, width) is not None)
    natural = sum(found[1]) / 2
    if center is None or (not batch.is_ordered(spec) and abs(center - natural) < 0.01 * width):
        return found
    if batch.is_ordered(spec):
        moved = tuple(replace(quartz, frequency=round(quartz.frequency + center - natural, 1)) for quartz in crystals)
        return attempt(moved, width) or found
    pulled = attempt(crystals, width, center) if center > natural else None
    if pulled is None:
        highest = _boundary(
            lambda at: attempt(crystals, width, at) is not None, natural, natural + crystals[0].spacing, 12
        )
        ends = " to ".join(
            units.show(each, units.FREQUENCY, 8) for each in (natural + 1, max(natural + 1, highest - 1))
        )
        way_out = f"use a centre from {ends}, or give only bandwidth"
        raise SpecError("passband" if spec.passband else "center", "these crystals cannot be pulled there", way_out)
    return pulled


def _too_wide(spec: Spec, width: float, crystals: tuple[Quartz, ...], works: Callable[[float], bool]) -> SpecError:
    narrow = crystals[0].spacing / 200
    if not works(narrow) or width < narrow:
        spread = units.hertz(crystals[-1].frequency - crystals[0].frequency)
        cause = f"no ladder can be tuned with these crystals, which are up to {spread} apart"
        return SpecError("crystal", cause, "check their figures, use crystals of one frequency, or lower the order")
    widest = 0.995 * _boundary(works, narrow, min(width, 2 * crystals[0].spacing), 11)
    step = 10 ** (math.floor(math.log10(widest)) - 2)
    way_out = f"use {units.hertz(math.floor(widest / step) * step)} or less, the widest that they give"
    cause = f"{units.hertz(width)} is too wide for a ladder of these crystals"
    return SpecError("passband" if spec.passband else "bandwidth", cause, way_out)


def ladder_target(spec: Spec, kind: Kind, order: int) -> Target:
    if spec.order is None:  # the spec is only being checked
        measured = batch.on_hand(spec)
        order = max(2, min(USUAL_ORDER, len(measured))) if measured[0].name else USUAL_ORDER
    return target_for(batch.with_band(spec, *designed(spec, order)[1]), kind, order)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    meshes, center = designed(spec, target.order)[0], target.center
    omega = math.tau * center
    arms = matching_arms(sketch, 1 / meshes.ends[0], spec.impedance, center)
    for index, part in enumerate(batch.parts_of(meshes.crystals, spec, target)):
        mesh = f"mesh {index + 1}"
        if (tuning := float(meshes.tunings[index])) > UNTUNED * meshes.halves[index]:
            tuned = capacitor(sketch.number("C"), 1 / (omega * tuning), center, f"tunes {mesh}")
            arms.append(
                LadderArm(
                    "series", in_series(tuned, part) if 2 * index < target.order else in_series(part, tuned), mesh
                )
            )
        else:
            arms.append(LadderArm("series", part, mesh))
        if index < target.order - 1:
            value = 1 / (omega * float(meshes.couplings[index]))
            arms.append(LadderArm("shunt", capacitor(sketch.number("C"), value, center, "coupling")))
    arms += matching_arms(sketch, 1 / meshes.ends[1], spec.impedance, center)[::-1]
    draw_two_port(sketch, arms, spec.impedance, spec.impedance)
    ends = " and ".join(dict.fromkeys(f"{end:.3g} ohm" for end in meshes.ends))
    return sketch.circuit(
        notes=(
            f"The ladder itself is terminated in {ends}.",
            "Solder each crystal's can to ground, quickly, with a short wire.",
        ),
        warnings=batch.remarks(meshes.crystals, spec),
        facts=(*batch.crystal_facts(meshes.crystals), ("terminations_ohm", list(meshes.ends))),
    )


LADDER = circuit_topology(
    name="crystal-ladder",
    summary="A ladder of crystals of one frequency, for SSB and CW",
    kind="bandpass",
    orders=range(2, 11),
    first_order=first_order(USUAL_ORDER),
    frequencies=(1e6, 40e6),
    tables=("crystal",),
    example='bandwidth = "2.4 kHz"  # the crystals set the centre\norder = 4\n\n[crystal]\n'
    'frequency = "9.996 MHz"  # the series resonance; or files = ["measured"], a folder of Touchstone files\n'
    'motional_capacitance = "18 fF"\nresistance = "10 ohm"\nholder_capacitance = "3.5 pF"\n',
    draw=draw,
    target=ladder_target,
)
