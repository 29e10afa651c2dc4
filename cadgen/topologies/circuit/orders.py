"""The order at which the search for a circuit starts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cadgen.models.circuit.analysis import scattering
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.circuit.recipe import CircuitTopology

WITHIN_REACH = 1.5  # dB of rejection that the fit may gain over the theory


def first_order(default: int) -> Callable[[Spec, Topology], int]:
    """Return a function that finds the first order to try for a spec.

    That is the lowest order whose theory, with the parts' losses, nearly meets the rejections, or else the one that
    comes nearest. A spec without rejections gets `default`.
    """

    def find_first_order(spec: Spec, topology: Topology) -> int:
        assert isinstance(topology, CircuitTopology)
        if not spec.reject:
            return default
        frequency = np.concatenate([np.geomspace(reject.low, reject.high, 40) for reject in spec.reject])
        wanted = np.repeat([reject.by for reject in spec.reject], 40)
        shortfall = {}
        for order in topology.orders:
            try:
                circuit = topology.recipe(spec.model_copy(update={"order": order})).reference
            except SpecError:
                continue
            shortfall[order] = np.max(wanted + 20 * np.log10(np.abs(scattering(circuit, frequency)[:, 1, 0]) + 1e-15))
            if shortfall[order] < WITHIN_REACH:
                break
        return min(shortfall, key=lambda order: shortfall[order], default=default)

    return find_first_order
