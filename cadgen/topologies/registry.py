"""Look up topologies by name. A family's package is imported only when the search reaches it."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module

from cadgen.spec.errors import SpecError, offer
from cadgen.topologies.base import Topology

FAMILIES = ("microstrip", "metal", "circuit", "coaxial")


def topologies() -> Iterator[Topology]:
    """Yield every topology, family by family."""
    for family in FAMILIES:
        yield from import_module(f"cadgen.topologies.{family}").TOPOLOGIES


def find_topology(name: str) -> Topology:
    """Return the topology of this name, or refuse the name and offer the nearest known ones."""
    for topology in topologies():
        if topology.name == name:
            return topology
    raise SpecError("topology", f"{name[:60]!r} is not known", offer(name, (each.name for each in topologies())))
