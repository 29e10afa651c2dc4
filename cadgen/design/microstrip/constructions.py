"""The laminates that a printed filter could be made on, each with closed-form estimates of its Q, drift and size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from cadgen.design.construction import Construction
from cadgen.design.fab import OWN_WORKSHOP
from cadgen.design.microstrip.trust import THICK
from cadgen.spec import presets
from cadgen.spec.constants import C0, MM
from cadgen.spec.model import Spec
from cadgen.synthesis.imperfections import Imperfections
from cadgen.topologies.base import Topology

FILLING = 0.72  # the filling factor q of a 50 ohm microstrip: its effective permittivity is 1 + q (er - 1)
CONDUCTOR_Q = 0.7  # times the laminate's height in skin depths, for a 50 ohm line of rough copper
SKIN_DEPTH_AT_1_HZ = 0.066  # m, of copper
MODEL_ERROR = 0.006  # of the frequency: what the fast model typically adds to the laminate's drift
CAPACITOR_DETUNING = 0.009  # of each finger, from the tolerance of its chip capacitor
DEEP_SKIRT = 0.6  # resonators that are not neighbours couple too, which flattens the skirts of a band-pass
STRIP_PITCH = 6.0  # heights of laminate: the width of board that a strip takes, with its gaps and clearance
BORDER, HEIGHT = 16 * MM, 8 * MM  # of the board around the filter, and of board and can together


def constructions(spec: Spec, topology: Topology, center: float) -> Iterator[Construction]:
    """Yield the spec's own laminate if it names one, and else each on sale that is thin enough for the frequency."""
    housing = {} if spec.housing.model_fields_set or spec.board.connector else {"housing.style": "sheet"}
    if spec.board.model_fields_set & {"substrate", "er", "height", "tan_delta"} or not spec.must_pass:
        yield from _on_laminate(spec, topology, center, housing)
        return
    highest = max(math.sqrt(band.low * band.high) for band in spec.must_pass)
    working = max(center, highest) if topology.kind == "highpass" or topology.ports > 2 else center
    for changes in _laminates_on_sale(spec):
        on_it = spec.updated(changes)
        if on_it.board.laminate.height * math.sqrt(on_it.board.laminate.er) * working / C0 < THICK:
            yield from _on_laminate(on_it, topology, center, housing | changes)


def _laminates_on_sale(spec: Spec) -> Iterator[dict[str, str]]:
    """Yield the keys for each substrate that the spec's fab sells.

    Unless the spec names its fab, laminates of less loss follow, each with a fab that sells it.
    """
    own = [name for name in presets.substrates() if spec.board.fab in presets.fabs_selling(name)]
    yield from ({"board.substrate": name} for name in own)
    least_loss = min(presets.substrates()[name].tan_delta for name in own)
    for name, laminate in () if "fab" in spec.board.model_fields_set else presets.substrates().items():
        sellers = [fab for fab in presets.fabs_selling(name) if fab != OWN_WORKSHOP]
        if sellers and laminate.tan_delta < least_loss:
            yield {"board.substrate": name, "board.fab": sellers[0]}


def _on_laminate(spec: Spec, topology: Topology, center: float, changes: dict[str, str]) -> Iterator[Construction]:
    """Yield the filter on the spec's laminate. Fingers that need loading may have fixed capacitors or trimmers."""
    laminate = spec.board.laminate
    effective = 1 + FILLING * (laminate.er - 1)
    in_laminate = FILLING * laminate.er / effective  # the share of the electric energy
    conductor_q = CONDUCTOR_Q * laminate.height * math.sqrt(center) / SKIN_DEPTH_AT_1_HZ
    strip = topology.planning.resonator_wavelengths * C0 / center / math.sqrt(effective)
    etching = spec.board.rules.etch_tolerance / laminate.height
    is_coupled = topology.kind == "bandpass" and not topology.planning.commensurate

    def size(order: int) -> tuple[float, float, float]:
        """Return the estimated length, width and height (m) of the board with its can."""
        if topology.planning.commensurate:  # a straight row of lines, with stubs to one side
            return order * strip + BORDER, strip + BORDER, HEIGHT
        breadth = topology.planning.breadth if is_coupled else 1 / 3
        pitch = max(STRIP_PITCH * laminate.height, strip * breadth)
        side = math.sqrt(order * strip * pitch)
        return side + BORDER, side + BORDER, HEIGHT

    plain = Construction(
        changes=changes,
        label=f"on {spec.board.substrate}" + (f" from {spec.board.fab}" if "board.fab" in changes else ""),
        imperfections=Imperfections(
            unloaded_q=1 / (in_laminate * laminate.tan_delta + 1 / conductor_q),
            drift=math.hypot(in_laminate * laminate.er_tolerance / 2, MODEL_ERROR),
            detuning=0.001,
            deep_skirt=DEEP_SKIRT if is_coupled else 1.0,
            scatter=math.hypot(laminate.height_tolerance / 2, etching),
        ),
        size=size,
        sturdier={"housing.style": "milled"} if "housing.style" in changes else {},
    )
    if topology.kind != "bandpass" or topology.planning.resonator_wavelengths >= 0.25:
        yield plain
        return
    faults, tuning = plain.imperfections, spec.microstrip and spec.microstrip.tuning
    if tuning != "trimmer":  # about half of a finger's electric energy is in its capacitor
        fixed = replace(faults, drift=0.7 * faults.drift, detuning=CAPACITOR_DETUNING)
        yield replace(plain, imperfections=fixed, parts=lambda order: {"chip": order})
    if tuning != "fixed":
        yield replace(
            plain,
            changes=changes | {"microstrip.tuning": "trimmer"},
            label=f"{plain.label} with trimmers",
            imperfections=replace(faults, drift=0.001, detuning=0.002, unloaded_q=0.85 * faults.unloaded_q),
            parts=lambda order: {"adjuster": order},
        )
