"""Parallel resonators coupled by capacitors, at an impedance far above that of the ports (Cohn, Proc. IRE, 1957).

    IN --C1--+----+--C3--+----+--C5-- OUT
             L2   C2     L4   C4                (order 2)
            GND  GND    GND  GND

With ladder.feed = "tap", the ports join taps on the end inductors, and C1 and C5 are left out. With ladder.trap, an
inductor in parallel with one coupling capacitor adds a transmission zero.
"""

from __future__ import annotations

import math
from dataclasses import replace

from cadgen.models.circuit.capacitors import LARGEST_TRIMMED
from cadgen.shapes.circuit import Circuit
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.coupling import couplings, external_q
from cadgen.synthesis.target import Target
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit.elements import (
    LEAST_TUNING,
    capacitor,
    has_trimmers,
    inductor,
    is_narrow,
    ladder_table,
    mounting_options,
)
from cadgen.topologies.circuit.ladder import LadderArm, TappedResonator, draw_two_port, in_parallel
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

PREFERRED_REACTANCE = 120.0  # ohms: a resonator's reactance between ports of 50 ohms
LEAST_COUPLING = 0.6e-12  # F: in place of a smaller coupling capacitor, a larger one joins taps on the inductors
TAP_COUPLING = 250.0  # ohms: the reactance of a coupling arm between taps
TAPS_FROM = 20e6  # Hz; only an air coil can be tapped at a part of a turn


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the resonators with their coupling capacitors, feeds and optional trap.

    Resonators of reactance X with the coupling coefficient k are joined by the susceptance k / X. Each tuning capacitor
    is reduced by what the arms on both its sides add.
    """
    table = ladder_table(spec, "load", "feed", "coil", "trap")
    order, center, omega = target.order, target.center, math.tau * target.center
    ends = (spec.impedance, table.load or spec.impedance)
    qs = external_q(target.prototype, target.fractional_bandwidth)
    reactance = omega * table.coil if table.coil else _default_reactance(omega, ends, qs)
    links = [k / reactance for k in couplings(target.prototype, target.fractional_bandwidth)]
    trap = _trap_frequency(spec) if table.trap else None
    tappable = center >= TAPS_FROM and not (spec.parts and (spec.parts.core or spec.parts.coils not in (None, "air")))
    if table.feed == "tap" and not tappable:
        cause = f"only air coils are tapped, from {units.hertz(TAPS_FROM)} up"
        raise SpecError("ladder.feed", cause, 'use "capacitor"')
    inner = 1.0
    if links and tappable and (trap or min(links) < omega * LEAST_COUPLING):
        inner = min(0.6, math.sqrt(min(links) * TAP_COUPLING))
    if any(q * reactance <= 1.02 * end for q, end in zip(qs, ends, strict=True)):
        raise SpecError("ladder.coil", "it is too small to match the ports", "use a larger one, or leave it out")

    # The arms before, between and after the resonators: each one's own susceptance, and what it adds to a resonator.
    series_qs = [math.sqrt(q * reactance / end - 1) for q, end in zip(qs, ends, strict=True)]
    feeds = [(1 / (end * each), each / (q * reactance)) for end, each, q in zip(ends, series_qs, qs, strict=True)]
    taps = [1.0, 1.0]
    if table.feed == "tap":
        feeds, taps = [(0.0, 0.0)] * 2, [math.sqrt(end / (q * reactance)) for end, q in zip(ends, qs, strict=True)]
    series_arms = [feeds[0], *((link / inner**2, link) for link in links), feeds[1]]
    trap_arm = None if trap is None else order // 2 if inner < 1 or table.feed == "tap" else 0
    if trap_arm is not None and trap is not None:
        if not series_arms[trap_arm][0]:
            raise SpecError("ladder.trap", "one tapped resonator has no arm to put it in", 'use feed = "capacitor"')
        if trap > center:  # below its resonance the trap couples as a coil
            series_arms[trap_arm] = series_arms[trap_arm][0], -series_arms[trap_arm][1]

    arms: list[LadderArm | TappedResonator] = []
    for index, (susceptance, _) in enumerate(series_arms):
        if susceptance:
            arms.append(_coupling_arm(2 * index + 1, susceptance, center, trap if index == trap_arm else None))
        if index == order:
            break
        number, about = 2 * index + 2, f"resonator {index + 1}"
        farads = (1 / reactance - series_arms[index][1] - series_arms[index + 1][1]) / omega
        if farads < 0.05 / (reactance * omega):
            raise SpecError(
                "bandwidth", "the coupling capacitors leave none for tuning", "narrow it, or use lc-bandpass"
            )
        trimmed = has_trimmers(spec, is_narrow(target)) and farads <= LARGEST_TRIMMED
        tuning = capacitor(number, farads, center, about, tuned=trimmed)
        coil = inductor(number, reactance / omega, center, about, tuned=is_narrow(target), free=not table.coil)
        coil = replace(coil, air=table.feed == "tap")  # a lossier core between two air coils would spoil the match
        left, right = taps[0] if index == 0 else inner, taps[1] if index == order - 1 else inner
        if left == right == 1:
            arms.append(LadderArm("shunt", in_parallel(coil, tuning), about))
        else:
            arms.append(
                TappedResonator(replace(coil, taps=tuple(sorted({left, right} - {1.0}))), tuning, left, right, about)
            )
    draw_two_port(sketch, arms, *ends)
    notes = [f"Feed in {units.hertz(center)}, and tune each resonator in turn for the least loss and reflection."]
    if trap:
        notes.append(f"Then set the trap's coil for the deepest null at {units.hertz(trap)}, and tune once more.")
    return sketch.circuit(notes=tuple(notes), traps=(trap,) if trap else ())


def _default_reactance(omega: float, ends: tuple[float, float], qs: tuple[float, float]) -> float:
    """Return the resonators' reactance (ohm): a practical one, raised if the ports could not be matched to it."""
    preferred = min(PREFERRED_REACTANCE * math.sqrt(min(ends) / 50), 1 / (omega * LEAST_TUNING))
    return max(preferred, *(1.5 * end / q for end, q in zip(ends, qs, strict=True)))


def _trap_frequency(spec: Spec) -> float:
    """Return the frequency of the first single-frequency rejection, or else the centre of the first rejected band."""
    if not spec.reject:
        raise SpecError(
            "ladder.trap", "there is no rejection to put it on", 'add reject = [{ at = ..., by = "50 dB" }]'
        )
    reject = next((each for each in spec.reject if each.low == each.high), spec.reject[0])
    return math.sqrt(reject.low * reject.high)


def _coupling_arm(number: int, susceptance: float, center: float, trap: float | None) -> LadderArm:
    """Return a series arm of this susceptance at `center`: a capacitor, or a parallel resonator tuned to `trap`."""
    farads = susceptance / (math.tau * center)
    if trap is None:
        return LadderArm("series", capacitor(number, farads, center, "coupling"))
    farads /= abs(1 - (trap / center) ** 2)
    coil = inductor(number, 1 / ((math.tau * trap) ** 2 * farads), trap, "trap", tuned=True)
    return LadderArm("series", in_parallel(coil, capacitor(number, farads, center, "trap and coupling")), "trap")


COUPLED = circuit_topology(
    name="lc-coupled",
    summary="Coupled LC resonators for a narrow band, with an optional trap",
    kind="bandpass",
    orders=range(1, 8),
    first_order=first_order(2),
    frequencies=(10e3, 600e6),
    bandwidths=(0.005, 0.3),
    example='center = "14.17 MHz"\nbandwidth = "500 kHz"\norder = 3\n',
    draw=draw,
    options=lambda spec, _: mounting_options(spec),
    planning=PlanningFacts(tilt=1.0),
)
