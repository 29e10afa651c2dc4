"""Crystals in series, coupled by shunt capacitors: Dishal's lower-sideband ladder (Proc. IEEE, 1965).

    IN --[ matching ]--C--Y1--+--Y2--+--Y3--C--[ matching ]-- OUT      series C: tunes its mesh
                              C      C                                 shunt C: couples two meshes
                             GND    GND

Each mesh is a resonator. With its holder capacitance, a crystal's reactance is steeper above the band than below.
Taking each crystal's own reactance at the two band edges allows for that exactly, and for crystals that differ.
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
from cadgen.synthesis.levels import Band
from cadgen.synthesis.prototypes import Prototype
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit import crystals as batch
from cadgen.topologies.circuit.elements import capacitor
from cadgen.topologies.circuit.ladder import LadderArm, draw_two_port, in_series
from cadgen.topologies.circuit.matching import matching_arms
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

DEFAULT_ORDER = 4
LEAST_CAPACITOR = 10e-12  # F: with less, the strays do the coupling
LEAST_ULTIMATE = 20.0  # dB of ultimate rejection, far from the band, where only the holders pass signal
TUNING_THRESHOLD = 0.01  # a mesh that is off by less than this share of the half width gets no capacitor
WIDTH_RESERVE = 0.05  # a ripple band is widened by this share: stock values need room, and no mesh tunes downward
MOST_WIDENING = 3.0  # the most that the design is widened to make up for the crystals' loss


@dataclass(frozen=True, kw_only=True)
class CrystalMeshes:
    """A crystal ladder as reactances (ohm) in its band, before they are turned into capacitors."""

    crystals: tuple[Quartz, ...]
    couplings: Reals  # of the shunt capacitors
    tunings: Reals  # of the series capacitor in each mesh
    halves: Reals  # by how much each crystal's reactance changes over half of the band
    ends: tuple[float, float]  # the terminating resistances
    band: Band

    def half_power(self) -> Band:
        """Return the 3 dB edges of the ladder's response, with the crystals' loss."""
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


def meshes_at(crystals: tuple[Quartz, ...], prototype: Prototype, low: float, width: float) -> CrystalMeshes:
    """Return the ladder that has the prototype's edges at `low` and `low + width` (Hz).

    If X is half the change of a crystal's reactance over the band, neighbours are coupled by a reactance of sqrt(X1 X2
    / (g1 g2)), and an end is terminated in X / g. The tuning reactance cancels what is left in each mesh at mid-band. A
    negative one cannot be built.
    """
    edges = np.array([quartz.impedance(np.array([low, low + width]), lossy=False).imag for quartz in crystals])
    halves, g = np.abs(edges[:, 1] - edges[:, 0]) / 2, np.array(prototype.g)
    couplings = np.sqrt(halves[:-1] * halves[1:] / (g[:-1] * g[1:]))
    return CrystalMeshes(
        crystals=crystals,
        couplings=couplings,
        tunings=edges.mean(axis=1) - np.append(couplings, 0) - np.append(0, couplings),
        halves=halves,
        ends=(float(halves[0] / g[0]), float(halves[-1] / (g[-1] * prototype.load))),
        band=(low, low + width),
    )


def lowest_meshes(crystals: tuple[Quartz, ...], prototype: Prototype, width: float) -> CrystalMeshes | None:
    """Return the ladder with the lowest band of this width, where one mesh needs no tuning, or else None."""
    top = min(quartz.frequency + quartz.spacing for quartz in crystals) - width
    start = min(quartz.frequency for quartz in crystals) - width

    def is_tunable(low: float) -> bool:
        return bool(meshes_at(crystals, prototype, low, width).tunings.min() >= 0)

    steps = np.linspace(start, top, 26)[:-1] if top > start else np.zeros(0)
    found = next((float(low) for low in steps if is_tunable(low)), None)
    return None if found is None else meshes_at(crystals, prototype, _bisect_boundary(is_tunable, found, start), width)


def _bisect_boundary(holds: Callable[[float], bool], good: float, bad: float, steps: int = 26) -> float:
    """Return, by bisection, the value nearest to `bad` for which `holds` is still true."""
    for _ in range(steps):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _is_practical(meshes: CrystalMeshes, prototype: Prototype) -> bool:
    """Return whether the ladder is worth building.

    Its band must lie below the parallel resonances, and it needs large enough capacitors and enough ultimate rejection.
    """
    quartz, (low, high) = meshes.crystals[0], meshes.band
    if high >= min(each.frequency + each.spacing for each in meshes.crystals):
        return False
    middle = quartz.impedance(np.array([low, high]), lossy=False).imag.mean()
    far = (middle + 1 / (math.tau * low * quartz.holder)) / meshes.halves[0]
    smallest = 1 / (math.tau * low * max(meshes.couplings.max(), meshes.tunings.max()))
    return bool(smallest >= LEAST_CAPACITOR and prototype.attenuation_db(far) >= LEAST_ULTIMATE)


@lru_cache(maxsize=64)
def _synthesize_ladder(
    crystals: tuple[Quartz, ...],
    prototype: Prototype,
    width: float,
    half_power: bool,
    center: float | None,
    spare: float,
) -> tuple[CrystalMeshes, Band] | None:
    """Return a ladder of this width and its band, or None if it is not practical.

    It lies at `center`, or else as low as it can. 3 dB edges are those with loss, so the design is widened until they
    are right. A ripple band is widened by the share `spare`.
    """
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


def design_ladder(spec: Spec, order: int) -> tuple[CrystalMeshes, Band]:
    """Pick the crystals, and return their ladder and its band. Refuse a width or a centre that they cannot give.

    For a centre that the spec gives, crystals that are still to be ordered get a new frequency. Those on hand can only
    be pulled upward.
    """
    center, width = batch.requested_band(spec)
    crystals = batch.closest_crystals(batch.available_crystals(spec), order)
    plain = batch.with_band(spec, crystals[0].frequency, crystals[0].frequency + width).model_copy(
        update={"reject": ()}
    )
    target = target_for(plain, "bandpass", order)
    spare = 0.0 if spec.parts and spec.parts.capacitors == "exact" else WIDTH_RESERVE

    def try_ladder(
        crystals: tuple[Quartz, ...], width: float, center: float | None = None
    ) -> tuple[CrystalMeshes, Band] | None:
        return _synthesize_ladder(crystals, target.prototype, width, target.half_power_edges, center, spare)

    found = try_ladder(crystals, width)
    if found is None:
        raise _width_refusal(spec, width, crystals, lambda width: try_ladder(crystals, width) is not None)
    natural = sum(found[1]) / 2
    if center is None or (not batch.is_frequency_free(spec) and abs(center - natural) < 0.01 * width):
        return found
    if batch.is_frequency_free(spec):
        moved = tuple(replace(quartz, frequency=round(quartz.frequency + center - natural, 1)) for quartz in crystals)
        return try_ladder(moved, width) or found
    pulled = try_ladder(crystals, width, center) if center > natural else None
    if pulled is None:
        highest = _bisect_boundary(
            lambda at: try_ladder(crystals, width, at) is not None, natural, natural + crystals[0].spacing, 12
        )
        ends = " to ".join(
            units.show(each, units.FREQUENCY, 8) for each in (natural + 1, max(natural + 1, highest - 1))
        )
        way_out = f"use a centre from {ends}, or give only bandwidth"
        raise SpecError("passband" if spec.passband else "center", "these crystals cannot be pulled there", way_out)
    return pulled


def _width_refusal(spec: Spec, width: float, crystals: tuple[Quartz, ...], works: Callable[[float], bool]) -> SpecError:
    """Return the refusal of a width that does not work, with the widest that does."""
    narrow = crystals[0].spacing / 200
    if not works(narrow) or width < narrow:
        spread = units.hertz(crystals[-1].frequency - crystals[0].frequency)
        cause = f"no ladder can be tuned with these crystals, which are up to {spread} apart"
        return SpecError("crystal", cause, "check their figures, use crystals of one frequency, or lower the order")
    widest = 0.995 * _bisect_boundary(works, narrow, min(width, 2 * crystals[0].spacing), 11)
    step = 10 ** (math.floor(math.log10(widest)) - 2)
    way_out = f"use {units.hertz(math.floor(widest / step) * step)} or less, the widest that they give"
    cause = f"{units.hertz(width)} is too wide for a ladder of these crystals"
    return SpecError("passband" if spec.passband else "bandwidth", cause, way_out)


def ladder_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target at the band that the crystals give."""
    if spec.order is None:  # the spec is only being checked
        measured = batch.available_crystals(spec)
        order = max(2, min(DEFAULT_ORDER, len(measured))) if measured[0].name else DEFAULT_ORDER
    return target_for(batch.with_band(spec, *design_ladder(spec, order)[1]), kind, order)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the crystals with their tuning and coupling capacitors, between two matching networks."""
    meshes, center = design_ladder(spec, target.order)[0], target.center
    omega = math.tau * center
    arms = matching_arms(sketch, 1 / meshes.ends[0], spec.impedance, center)
    for index, part in enumerate(batch.crystal_parts(meshes.crystals, spec, target)):
        mesh = f"mesh {index + 1}"
        if (tuning := float(meshes.tunings[index])) > TUNING_THRESHOLD * meshes.halves[index]:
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
        warnings=batch.assumption_warnings(meshes.crystals, spec),
        facts=(*batch.crystal_facts(meshes.crystals), ("terminations_ohm", list(meshes.ends))),
    )


LADDER = circuit_topology(
    name="crystal-ladder",
    summary="A ladder of crystals of one frequency, for SSB and CW",
    kind="bandpass",
    orders=range(2, 11),
    first_order=first_order(DEFAULT_ORDER),
    frequencies=(1e6, 40e6),
    tables=("crystal",),
    example='bandwidth = "2.4 kHz"  # the crystals set the centre\norder = 4\n\n[crystal]\n'
    'frequency = "9.996 MHz"  # the series resonance; or files = ["measured"], a folder of Touchstone files\n'
    'motional_capacitance = "18 fF"\nresistance = "10 ohm"\nholder_capacitance = "3.5 pF"\n',
    draw=draw,
    planning=PlanningFacts(widest=0.001),
    target=ladder_target,
)
