"""The bands in which a circuit carries the spec's power, and the worst stress on its parts over all of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.models.circuit.analysis import PartStress, stresses
from cadgen.shapes.circuit import Circuit
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import CheckKind
from cadgen.synthesis.needs import Needs

POINTS = 41  # in each band


def powered_bands(spec: Spec, needs: Needs) -> dict[int, set[Band]]:
    """Return the bands that pass, by the port at which they come out, counted from 0."""
    if spec.must_pass:
        passing = [(each.port - 1, (each.low, each.high)) for each in spec.must_pass]
    else:
        passing = [(1, band) for band in needs.passbands]
        passing += [(limit.ports[0], limit.band) for limit in needs.of_kind(CheckKind.INSERTION_LOSS)]
    return {port: {band for each, band in passing if each == port} for port, _ in passing}


def worst_stresses(circuit: Circuit, spec: Spec, needs: Needs) -> dict[str, PartStress]:
    """Return each part's greatest stress at the spec's power, with the spec's `load_swr` at the port that it leaves by.

    A port that ends in a resistor on the board gets only the harmonics which that resistor is sized for.
    """
    sized = {need.name: need.amps**2 * need.ideal for need in circuit.needs}
    dumps = {part.terminates: (part.ref, sized[part.element]) for part in circuit.parts if part.terminates}
    worst: dict[str, PartStress] = {}
    for port, bands in powered_bands(spec, needs).items():
        dump = dumps.get(circuit.ports[port].name)
        frequency = np.concatenate([np.linspace(low, high, POINTS) for low, high in sorted(bands)])
        power, swr = (dump[1], None) if dump else (spec.power or 0.0, spec.load_swr)
        for ref, stress in stresses(circuit, frequency, power, swr=swr, port=port).items():
            worst[ref] = stress.worse(worst.get(ref, stress))
    for ref, watts in dumps.values():
        worst[ref] = replace(worst[ref], watts=max(worst[ref].watts, watts))
    return worst
