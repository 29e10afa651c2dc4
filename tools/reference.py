"""Write the manual's tables of spec keys and of topologies from the code: python -m tools.reference"""

from __future__ import annotations

from cadgen.spec import units
from cadgen.topologies.base import Topology
from cadgen.topologies.registry import topologies
from tools import spec_reference
from tools.pages import table, write_block


def topology_row(topology: Topology) -> list[str]:
    first, *_, last = (*topology.orders, topology.orders[-1])
    contiguous = last - first + 1 == len(topology.orders) > 2
    orders = f"{first} to {last}" if contiguous else ", ".join(map(str, topology.orders))
    frequencies = " to ".join(units.show(each, units.FREQUENCY, 3) for each in topology.frequencies)
    bandwidths = " to ".join(f"{100 * each:,g} %" for each in topology.bandwidths or ())
    return [f"[`{topology.name}`](#{topology.name})", orders, frequencies, bandwidths, ", ".join(topology.responses)]


def blocks() -> dict[str, str]:
    """Return the text of each table, by the name of its markers."""
    header = ("topology", "orders", "frequencies", "bandwidths", "responses")
    texts = {"spec-keys": spec_reference.markdown().strip()}
    for family in dict.fromkeys(each.family for each in topologies()):
        rows = (topology_row(each) for each in topologies() if each.family == family)
        texts[f"topologies-{family}"] = table(header, rows)
    return texts


if __name__ == "__main__":
    for name, text in blocks().items():
        write_block(name, text)
