"""A crystal in one arm of a bridge. The other arm cancels its holder capacitance.

                             T1  +------Y1------+
    IN --[ matching ]--------)||(               |
                             )||(--GND          +--[ matching ]-- OUT
                       GND --)||(               |
                                 +--C, or Y2----+

At order 1 the other arm is a phasing capacitor. At order 2 it is a second crystal, which makes a half-lattice.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

from cadgen.models.circuit.capacitors import TRIMMERS
from cadgen.models.circuit.cores import transformer
from cadgen.models.circuit.quartz import Quartz
from cadgen.shapes.circuit import Circuit
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit import crystals as batch
from cadgen.topologies.circuit.elements import capacitor
from cadgen.topologies.circuit.ladder import draw_ladder
from cadgen.topologies.circuit.matching import matching_arms
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

HIGHEST_TERMINATION = 1000.0  # ohms: above, the transformer's core takes the signal
SPACING_TOLERANCE = 0.1


def design_lattice(spec: Spec, order: int) -> tuple[tuple[Quartz, ...], float]:
    """Return the crystals, and the resistance that they must see on either side.

    Refuse a band that they cannot give.
    """
    center, width = batch.requested_band(spec)
    key = "passband" if spec.passband else "bandwidth"
    stock = batch.available_crystals(spec)
    plain = batch.with_band(spec, stock[0].frequency, stock[0].frequency + width).model_copy(update={"reject": ()})
    target = target_for(plain, "bandpass", order)
    g, inner = target.prototype.g, width / target.edge_omega
    spacing = inner / math.sqrt(g[0] * g[1]) if order == 2 else 0.0
    if stock[0].name:
        crystals = _pick_crystals(batch.drop_lossy_crystals(stock, order), spacing, width, key)
    else:
        first = center - spacing / 2 if center and batch.is_frequency_free(spec) else stock[0].frequency
        crystals = tuple(replace(stock[0], frequency=round(first + step * spacing, 1)) for step in range(order))
    natural = sum(quartz.frequency for quartz in crystals) / order
    if center is not None and abs(center - natural) > 0.01 * width + 0.1:
        way_out = f"use a centre of {units.show(natural, units.FREQUENCY, 8)}, or give only bandwidth"
        raise SpecError("passband" if spec.passband else "center", "a lattice lies where its crystals do", way_out)
    per_hertz = math.tau * sum(quartz.inductance for quartz in crystals) / (order**2 * g[0] * target.edge_omega)
    own = crystals[0].resistance
    if per_hertz * width > HIGHEST_TERMINATION:
        widest = units.show(0.99 * HIGHEST_TERMINATION / per_hertz, units.FREQUENCY, 3)
        way_out = f"use {widest} or less, the widest that they give"
        raise SpecError(key, f"{units.hertz(width)} is too wide for a lattice of these crystals", way_out)
    if per_hertz * width < own:
        way_out = f"use {units.show(1.01 * own / per_hertz, units.FREQUENCY, 3)} or more"
        raise SpecError(key, "the crystals' own loss makes them almost as wide", way_out)
    return crystals, per_hertz * width - (own / 2 if order == 1 and target.half_power_edges else 0.0)


def _pick_crystals(stock: list[Quartz], spacing: float, width: float, key: str) -> tuple[Quartz, ...]:
    """Return the pair of measured crystals that is nearest to `spacing` (Hz) apart.

    If the spacing is 0, return the one crystal of least resistance.
    """
    if not spacing:
        return (min(stock, key=lambda quartz: quartz.resistance),)
    lower, upper = min(combinations(stock, 2), key=lambda pair: abs(pair[1].frequency - pair[0].frequency - spacing))
    share = (upper.frequency - lower.frequency) / spacing
    if abs(share - 1) > SPACING_TOLERANCE:
        cause = f"it takes two crystals {units.show(spacing, units.FREQUENCY, 3)} apart, and no two of these are"
        nearest = (
            f"use {units.show(share * width, units.FREQUENCY, 3)}, the nearest that they give, or " if share else "use "
        )
        raise SpecError(key, cause, f"{nearest}crystal-ladder")
    return lower, upper


def lattice_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the target, centred on the mean of the crystals' series resonances."""
    crystals, width = design_lattice(spec, order)[0], batch.requested_band(spec)[1]
    center = sum(quartz.frequency for quartz in crystals) / order
    return target_for(batch.with_band(spec, center - width / 2, center + width / 2), kind, order)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the transformer and the two arms of the bridge, between two matching networks."""
    (crystals, resistance), center = design_lattice(spec, target.order), target.center
    omega, holder = math.tau * center, crystals[0].holder
    bridge = 1 / resistance + 1j * omega * (holder + crystals[-1].holder)  # both arms lie across each side
    core = transformer("T1", center, resistance)
    magnetising = 1 / (1j * omega * core.value) + 1j * omega * core.parasitics.parallel_c
    sketch.port("IN", (0, 0), spec.impedance)
    x = draw_ladder(sketch, matching_arms(sketch, bridge + magnetising, spec.impedance, center), (0, 0))

    sketch.stage("block", "bridge")
    sketch.put(core, "transformer", {1: (x + 3, 4), 2: (x + 3, -4), 3: (x + 7, 4), 4: (x + 7, 0), 5: (x + 7, -4)})
    sketch.wire((x, 0), (x, 5), (x + 3, 5), (x + 3, 4))
    sketch.ground((x + 3, -4))
    sketch.wire((x + 7, 0), (x + 10, 0))
    sketch.ground((x + 10, 0))
    arms = batch.crystal_parts(crystals, spec, target)
    notes = ["T1: pins 1 and 2 are one strand; the other two go from pin 3 to 4 and from 4 to 5, all in one sense."]
    if target.order == 1:
        span = next((ends for ends in TRIMMERS if ends[1] >= 1.4 * holder), (holder / 3, 2 * holder))
        span = (min(span[0], holder), span[1])
        arms += sketch.parts(capacitor(sketch.number("C"), holder, center, "phasing", span=span, free=False))
        notes.append(f"Set {arms[1].ref} for equal skirts. More or less of it puts a null on one side of the band.")
    for part, side in zip(arms, (1, -1), strict=True):
        sketch.wire((x + 7, 4 * side), (x + 7, 6 * side), (x + 14, 6 * side))
        sketch.between(part, (x + 14, 6 * side), (x + 18, 6 * side))
        sketch.wire((x + 18, 6 * side), (x + 22, 6 * side), (x + 22, 0))

    end = draw_ladder(sketch, matching_arms(sketch, bridge, spec.impedance, center)[::-1], (x + 22, 0))
    sketch.port("OUT", (end, 0), spec.impedance)
    return sketch.circuit(
        notes=(f"The bridge itself is terminated in {resistance:.3g} ohm.", *notes),
        warnings=batch.assumption_warnings(crystals, spec),
        facts=(*batch.crystal_facts(crystals), ("terminations_ohm", [resistance] * 2)),
    )


LATTICE = circuit_topology(
    name="crystal-lattice",
    summary="One crystal with a phasing capacitor (order 1), or a half-lattice of two (order 2)",
    kind="bandpass",
    orders=range(1, 3),
    first_order=first_order(1),
    responses=("butterworth", "chebyshev"),
    frequencies=(400e3, 30e6),
    tables=("crystal",),
    example='bandwidth = "2.4 kHz"  # the crystals set the centre\norder = 2\n\n[crystal]\n'
    'frequency = "9 MHz"  # the series resonance of the lower one\n'
    'motional_capacitance = "18 fF"\nresistance = "10 ohm"\nholder_capacitance = "3.5 pF"\n',
    draw=draw,
    target=lattice_target,
    planning=PlanningFacts(automatic=False),
)
