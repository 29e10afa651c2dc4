"""Compute a layout's S-parameters with openEMS, and de-embed the lumped ports' own reactance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
import skrf
from shapely import affinity

from benchmarks.openems.grid import PortGap, YeeGrid, box_of, double_length, make_grid, merged_copper, through_line
from benchmarks.openems.lines import CellSizes, Reals
from benchmarks.openems.model import IMPEDANCE, Drive, model_xml
from benchmarks.openems.run import CACHE, Run, run
from cadgen.shapes.layout import Layout

THROUGH_LENGTH = 6  # substrate heights: the fields of the two ports must not meet


@dataclass(frozen=True, kw_only=True)
class Solution:
    network: skrf.Network
    cells: int
    cpu_seconds: float  # of the filter's own runs, without the through lines
    unsettled: float  # the doubt in any S-parameter from extrapolating the ring-down


def solve(
    layout: Layout, mesh: CellSizes, frequencies: Reals, reference: float, *, deembed: bool = True, cache: Path = CACHE
) -> Solution:
    """Return the layout's S-parameters. Loss tangents and chip parts are exact only at the frequency `reference`."""
    drive = Drive(low=frequencies[0], high=frequencies[-1], reference=reference)
    grid = make_grid(layout, mesh)
    driven = (0,) if is_symmetric(layout) else range(len(layout.ports))
    runs = [run(model_xml(layout, grid, drive, port), drive, frequencies, cache=cache) for port in driven]
    s = _scattering(runs)
    if deembed:
        first_on_axis = {gap.axis: gap for gap in reversed(grid.gaps)}  # the feeds along one axis are alike
        chains = {
            axis: _port_chain(layout, grid, gap, drive, frequencies, cache) for axis, gap in first_on_axis.items()
        }
        s = remove_ports(s, [chains[gap.axis] for gap in grid.gaps])
    return Solution(
        network=skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=s, z0=IMPEDANCE),
        cells=grid.cells,
        cpu_seconds=sum(each.cpu_seconds for each in runs),
        unsettled=max(each.unsettled for each in runs),
    )


def remove_ports(s: np.ndarray, chains: list[np.ndarray]) -> np.ndarray:
    """Return the S-matrices that lie behind these chain (ABCD) matrices, one for each port."""
    unit = np.eye(len(chains))
    outside = np.stack([unit + s, (unit - s) / IMPEDANCE])  # [(voltage, current), frequency, port, excitation]
    v, i = np.einsum("pfab,bfpe->afpe", np.linalg.inv(chains), outside)
    return (v - IMPEDANCE * i) @ np.linalg.inv(v + IMPEDANCE * i)


def is_symmetric(layout: Layout) -> bool:
    """Return whether a mirror or a half turn swaps the ports and leaves the rest unchanged.

    One excitation is then enough.
    """
    box = shapely.box(*box_of(layout))
    copper = merged_copper(layout).intersection(box)
    holes = shapely.union_all([shapely.Point(via.x, via.y).buffer(via.drill / 2) for via in layout.vias])
    shape = copper.difference(holes) if layout.vias else copper
    values = [chip.capacitance for chip in layout.chips]
    images = (affinity.scale(shape, -1, flip, origin=box.centroid) for flip in (1, -1))
    slack = 2e-6 * shape.length  # edges may differ by the rounding of a Gerber file
    could_be = len(layout.ports) == 2 and values == values[::-1]
    return could_be and any(shape.symmetric_difference(image).area < slack for image in images)


def _scattering(runs: list[Run]) -> np.ndarray:
    """Return the S-matrices from one run for each port, or from a single run of a symmetric layout."""
    voltages, currents = [each.voltages for each in runs], [each.currents for each in runs]
    if len(runs) == 1:
        voltages.append(voltages[0][::-1])
        currents.append(currents[0][::-1])
    v, i = np.transpose(voltages), np.transpose(currents)  # [frequency, port, excitation]
    return (v - IMPEDANCE * i) @ np.linalg.inv(v + IMPEDANCE * i)


def _port_chain(
    layout: Layout, grid: YeeGrid, gap: PortGap, drive: Drive, frequencies: Reals, cache: Path
) -> np.ndarray:
    """Return one port's chain (ABCD) matrix, from through lines of length L and 2L.

    A(L) A(2L)^-1 A(L) is two ports back to back. This is the double-delay method of Rautio (Int. J. Microwave and
    Millimeter-Wave CAE, 1991).
    """
    short = through_line(grid, gap, THROUGH_LENGTH * layout.stackup.height)
    bare = replace(layout, chips=())
    once, twice = (
        skrf.network.s2a(
            _scattering([run(model_xml(bare, line, drive, 0), drive, frequencies, cache=cache)]), IMPEDANCE
        )
        for line in (short, double_length(short))
    )
    both = once @ np.linalg.inv(twice) @ once
    return (both + np.eye(2)) / np.sqrt(np.trace(both, axis1=1, axis2=2) + 2)[:, None, None]  # its square root
