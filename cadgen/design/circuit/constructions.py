"""The kinds of part that a circuit could be made of, each with closed-form estimates of its Q, spread and size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from cadgen.design.construction import Construction
from cadgen.spec.circuit import Parts
from cadgen.spec.constants import MM
from cadgen.spec.model import Spec
from cadgen.synthesis.imperfections import Imperfections
from cadgen.topologies.base import Topology
from cadgen.topologies.circuit.elements import TRIMMED_BELOW

CHIPS_FROM = 50e6  # Hz
CHIP_POWER = 3.0  # W: at more, inductors are wound
INDUCTORS = {  # nominal: the Q, the tolerance of the value, and the side of the board that one resonator takes
    "chip": (55.0, 0.03, 5 * MM),
    "air": (130.0, 0.02, 12 * MM),
    "toroid": (170.0, 0.02, 16 * MM),
    "pot": (100.0, 0.02, 26 * MM),
}
CRYSTAL_Q, ACTIVE_Q = 1e5, 1e4
TUNED_SHARE = 0.5  # of an adjuster's cost, for each resonator: a narrow band is tuned, and a wide one is not
SMALLEST_INDUCTANCE = 4e-9  # H: a plain ladder's shunt resonator has about 50 ohm times the bandwidth of reactance
STRAYS_FROM = 40e9  # Hz: the frequency over this is how far uncertain leads and pads detune a resonator
FEW_PARTS_FROM = 700e6  # Hz: above, the strays of a long ladder are too uncertain, and strips are small enough
BORDER = 20 * MM


def constructions(spec: Spec, topology: Topology, center: float) -> Iterator[Construction]:
    """Yield the usual parts for this frequency and, where those are chip inductors, also wound ones of higher Q."""
    parts = spec.parts or Parts()
    if "crystal" in topology.tables:
        yield _without_inductors(
            Imperfections(unloaded_q=CRYSTAL_Q, drift=1e-5, detuning=5e-6, scatter=0.02), "crystal"
        )
    elif "ladder" not in topology.tables:
        yield _without_inductors(Imperfections(unloaded_q=ACTIVE_Q, drift=0.005, detuning=0.01, scatter=0.02), "chip")
    elif parts.coils or parts.core or center < CHIPS_FROM:
        yield _with_inductors(topology, center, parts, parts.coils or ("toroid" if center > 100e3 else "pot"), {})
    else:
        if (spec.power or 0.0) <= CHIP_POWER:
            yield _with_inductors(topology, center, parts, "chip", {})
        yield _with_inductors(topology, center, parts, "air", {"parts.coils": "air"})


def _without_inductors(imperfections: Imperfections, main_part: str) -> Construction:
    """Return the construction of a crystal or an active filter, which has one `main_part` for each order."""
    return Construction(
        changes={},
        label="",
        imperfections=imperfections,
        size=lambda order: (order * 12 * MM + BORDER, 15 * MM + BORDER, 15 * MM),
        parts=lambda order: {main_part: order} | {"chip": 4 * order + 2},
    )


def _with_inductors(
    topology: Topology, center: float, parts: Parts, kind: str, changes: dict[str, Any]
) -> Construction:
    """Return the construction of an LC filter with this `kind` of inductor, a key of INDUCTORS."""
    unloaded_q, tolerance, side = INDUCTORS[kind]
    error = math.hypot(parts.coil_tolerance or tolerance, parts.capacitor_tolerance)
    resonant = topology.kind in ("bandpass", "bandstop")
    share = 1.0 if resonant or topology.ports > 2 else 0.5  # inductors for each order
    return Construction(
        changes=changes,
        label="with air-cored inductors" if changes else "",
        imperfections=Imperfections(
            unloaded_q=parts.coil_q or unloaded_q,
            drift=0.005,
            detuning=error / 2 + center / STRAYS_FROM,
            scatter=error,
            tuned_below=TRIMMED_BELOW,
        ),
        highest_order=5 if resonant or center > FEW_PARTS_FROM else 9,
        narrowest=0.0 if topology.planning.tilt else SMALLEST_INDUCTANCE * math.tau * center / 50,
        size=lambda order: (share * order * 1.3 * side + BORDER, side + BORDER, side + 3 * MM),
        parts=lambda order: {
            "chip": (4 if kind == "chip" else 3) * share * order,
            "wound_coil": 0 if kind == "chip" else share * order,
            "adjuster": TUNED_SHARE * order * resonant,
        },
    )
