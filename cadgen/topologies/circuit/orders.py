"""The order at which the search for a circuit starts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cadgen.models.circuit.analysis import scattering
from cadgen.shapes.circuit import Circuit
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import decibels
from cadgen.topologies.base import Topology
from cadgen.topologies.circuit.recipe import CircuitTopology

WITHIN_REACH = 1.5  # dB of rejection that the fit may gain over the theory


def rejection_margin(circuit: Circuit, spec: Spec) -> float:
    """Return the least margin (dB) of a circuit over the spec's rejections and isolations, each at its own ports."""
    bands = [(each.low, each.high, each.by, each.port - 1, 0) for each in spec.reject]
    bands += [(each.low, each.high, each.by, 2, 1) for each in spec.isolation]
    return min(
        -float(decibels(scattering(circuit, np.geomspace(low, high, 40))[:, out, into]).max()) - by
        for low, high, by, out, into in bands
    )


def first_order(default: int) -> Callable[[Spec, Topology], int]:
    """Return a function that finds the first order to try for a spec.

    That is the lowest order whose theory, with the parts' losses, nearly meets the rejections, or else the one that
    comes nearest. A spec without rejections gets `default`.
    """

    def find_first_order(spec: Spec, topology: Topology) -> int:
        assert isinstance(topology, CircuitTopology)
        if not (spec.reject or spec.isolation):
            return default
        shortfall = {}
        for order in topology.orders:
            try:
                circuit = topology.recipe(spec.model_copy(update={"order": order})).reference
            except SpecError:
                continue
            shortfall[order] = -rejection_margin(circuit, spec)
            if shortfall[order] < WITHIN_REACH:
                break
        return min(shortfall, key=lambda order: shortfall[order], default=default)

    return find_first_order
