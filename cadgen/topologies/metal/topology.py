"""What a topology of metalwork has beyond any other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology


@dataclass(frozen=True, kw_only=True)
class MetalTopology(Topology):
    """A helical or air-line topology."""

    resolve_tables: Callable[[Spec], Spec]  # fills in the defaults of [resonator] and [housing]
