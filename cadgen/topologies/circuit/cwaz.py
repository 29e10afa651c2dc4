"""Tonne and Wetherhold's Chebyshev low-pass with an added zero (CWAZ), which traps the second harmonic of one band.

               +--C4--+
IN --+--L2--+--+--L4--+--+--L6--+-- OUT
     C1     C3           C5     C7
    GND    GND          GND    GND
"""

from __future__ import annotations

from dataclasses import replace

from cadgen.shapes.circuit import Circuit
from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, band_edges, required_return_loss, target_for
from cadgen.topologies.base import PlanningFacts
from cadgen.topologies.circuit.elements import capacitor, implied_rejections, inductor, ladder_table, mounting_options
from cadgen.topologies.circuit.ladder import LadderArm, draw_two_port, in_parallel
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

# For a band that starts at 1 MHz, between 50 ohms (ARRL Handbook, "RF and AF Filters").
END_C, OUTER_L, INNER_C, TRAP_L, TRAP_C = 2986e-12, 9.377e-6, 4556e-12, 8.516e-6, 680.1e-12
MAX_BAND_RATIO = 1.15  # the ratio of a band's edges
DEFAULT_HARMONIC_REJECTION = 50.0  # dB


def _transmit_band(spec: Spec) -> Band:
    """Return the band that is transmitted in. A cutoff counts as a band of no width at that frequency."""
    return band_edges(spec, "bandpass" if spec.cutoff is None else "lowpass")


def cwaz_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return a target that passes the transmit band."""
    ladder_table(spec, "harmonics")
    if spec.edges == "3 dB":
        raise SpecError("edges", "a cwaz is scaled from its band, not from a 3 dB edge", "remove it")
    if not (spec.cutoff or spec.center or spec.passband):
        raise SpecError("passband", "it is missing", 'give the band, as in passband = ["14 MHz", "14.35 MHz"]')
    low, high = _transmit_band(spec)
    if high > MAX_BAND_RATIO * low:
        key = "passband" if spec.passband else "bandwidth"
        raise SpecError(key, "the band is too wide for one zero to cover", "keep it under 14 %, or use lc-lowpass")
    plain = spec.model_copy(update={"cutoff": high, "center": None, "bandwidth": None, "passband": None})
    target = target_for(plain, kind, order)
    band = ((low, high),) if low < high else target.passbands
    return replace(target, passbands=band, ladder=False)


def cwaz_needs(spec: Spec, target: Target) -> Needs:
    """Return the limits of the transmit band, with a rejection of its second harmonic."""
    low, high = _transmit_band(spec)
    second = Reject(2 * low, 2 * high, ladder_table(spec, "harmonics").harmonics or DEFAULT_HARMONIC_REJECTION)
    return needs_in_band(spec, target, required_return_loss(spec), implied=implied_rejections(spec, second))


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the handbook's filter, scaled to the start of the band and to the spec's impedance."""
    start = _transmit_band(spec)[0]
    farads, henries = 1e6 / start * 50 / spec.impedance, 1e6 / start * spec.impedance / 50

    def shunt_arm(number: int, value: float) -> LadderArm:
        return LadderArm("shunt", capacitor(number, value * farads, start, f"arm {number}, shunt"))

    def series_arm(number: int) -> LadderArm:
        return LadderArm("series", inductor(number, OUTER_L * henries, start, f"arm {number}, series"))

    trap = in_parallel(
        inductor(4, TRAP_L * henries, start, "arm 4, the trap", tuned=True),
        capacitor(4, TRAP_C * farads, start, "arm 4, the trap"),
    )
    arms = [
        shunt_arm(1, END_C),
        series_arm(2),
        shunt_arm(3, INNER_C),
        LadderArm("series", trap),
        shunt_arm(5, INNER_C),
        series_arm(6),
        shunt_arm(7, END_C),
    ]
    draw_two_port(sketch, arms, spec.impedance, spec.impedance)
    return sketch.circuit()


CWAZ = circuit_topology(
    name="cwaz",
    summary="A transmitter's low-pass for one band, with a zero on its second harmonic",
    kind="lowpass",
    orders=range(7, 8),
    responses=("chebyshev",),
    frequencies=(100e3, 300e6),
    example='passband = ["14 MHz", "14.35 MHz"]  # the band that you transmit in\npower = "10 W"\n',
    draw=draw,
    options=lambda spec, _: mounting_options(spec),
    target=cwaz_target,
    needs=cwaz_needs,
    planning=PlanningFacts(drawn_to="pass band", automatic=False),
)
