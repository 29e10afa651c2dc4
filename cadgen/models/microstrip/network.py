"""The S-parameters of a microstrip layout, by modified nodal analysis.

Coupled line sections, junction capacitances, vias, chip parts and the port terminations make the nodal admittance
matrix Y. The junctions' inductances are branches with the incidence matrix A and the inductance matrix L. Then

    Y v + A i = the ports' source currents, and A^T v = j omega L i.

All units are SI. The model is quasi-TEM: it has no radiation, surface waves or box resonances, and so it holds below
`dispersion.frequency_limit` and the lowest of `box.resonances`. Traces must run along x or y.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.models.copper import surface_impedances
from cadgen.models.microstrip import discontinuities
from cadgen.models.microstrip.graph import STEP, Graph, GridPoint, Run, RunEnd, graph_of, grid_point
from cadgen.models.microstrip.junctions import JunctionBranches, junction_branches
from cadgen.models.microstrip.nodal import NodalEquations
from cadgen.models.microstrip.sections import SectionedLines, cut_into_sections, mode_admittances, mode_vectors
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.layout import Chip, Layout


def s_parameters(layout: Layout, frequency: Reals, impedance: float) -> Complexes:
    """Return the S-parameters [frequency, port, port] at the layout's ports, referred to `impedance` (ohm)."""
    static = replace(layout, stackup=replace(layout.stackup, resistive=True)).lossless()
    return _nodal_equations(layout, *_network_of(static), frequency, impedance).s_parameters()


@lru_cache(maxsize=8)
def _network_of(layout: Layout) -> tuple[Graph, SectionedLines, JunctionBranches]:
    """Build all that depends on neither frequency nor loss. A fit often asks for one layout several times in a row."""
    graph = graph_of(layout)
    lines = cut_into_sections(_extend_open_ends(layout, graph), layout.stackup, layout.window)
    return graph, lines, junction_branches(layout.stackup, layout.window, graph, lines)


def _extend_open_ends(layout: Layout, graph: Graph) -> list[Run]:
    """Return the runs, with each open end extended by the length that its fringing field adds.

    The two ends under a chip part are made to meet, since its current flows on over the gap and couples as theirs does.
    """
    runs = list(graph.runs)
    more = {place: math.dist(*pair) * STEP / 2 for pair in graph.bridged for place in pair}
    for place in graph.open_ends:
        (arm,) = graph.joints[place]
        more[place] = (
            min(discontinuities.open_end(layout.stackup, arm.width), _room_ahead(graph, arm)) - layout.over_etch
        )
    for place, length in more.items():
        (arm,) = graph.joints[place]
        run = runs[arm.run]
        runs[arm.run] = replace(run, start=run.start - length) if arm.sign > 0 else replace(run, end=run.end + length)
    return runs


def _room_ahead(graph: Graph, arm: RunEnd) -> float:
    """Return how far (m) an open end may be extended. An end that faces another strip shares the gap with it."""
    own = graph.runs[arm.run]
    in_line = [r for r in graph.runs if r.axis == own.axis and abs(r.across - own.across) < (r.width + own.width) / 2]
    gaps = [own.start - run.end if arm.sign > 0 else run.start - own.end for run in in_line]
    return 0.45 * min((gap for gap in gaps if gap > 0), default=math.inf)


def _chip_gap_parasitics(layout: Layout, chip: Chip, gap: float, width: float) -> tuple[float, float]:
    """Return the inductance (H) in series with a chip, and the capacitance (F) at each pad, beyond those of a plain
    strip.

    A part's own inductance is what it has over a bar between its pads. That bar is narrower than the strip, and of the
    strip's charge only the fringe of its ends is there.
    """
    bar, finger = (discontinuities.strip(layout.stackup, each) for each in (min(chip.pads[0].width, width), width))
    fringe = discontinuities.open_end(layout.stackup, width) * math.tanh(gap / layout.stackup.height / 2)
    return (bar.inductance - finger.inductance) * gap, finger.capacitance * (min(fringe, gap / 2) - gap / 2)


def _nodal_equations(
    layout: Layout, graph: Graph, lines: SectionedLines, ties: JunctionBranches, frequency: Reals, impedance: float
) -> NodalEquations:
    """Gather the network's elements at all frequencies, normalised to the ports' impedance."""
    stackup, omega = layout.stackup, math.tau * frequency
    count, size, p = lines.nodes, sum(ties.incidence.shape), 1j * omega
    vectors, admittances = [mode_vectors(lines, size)], [mode_admittances(lines, stackup, frequency)]

    def connect(admittance: Complexes | Reals, *ends: GridPoint) -> None:
        """Add an admittance from one end to ground, or between two ends."""
        vector = np.zeros((size, 1))
        vector[[ties.node[end] for end in ends], 0] = (1, -1)[: len(ends)]
        vectors.append(vector)
        admittances.append(np.asarray(admittance, complex)[:, None])

    if ties.buried.size and stackup.resistive:
        # A negative resistance in series with each such arm. A branch's impedance is scaled inversely to an admittance.
        vectors.append(np.vstack([np.zeros((count, ties.buried.shape[1])), ties.buried]))
        sheets = np.transpose(surface_impedances(stackup, frequency)).real
        admittances.append(-sheets @ ties.excess_squares / impedance**2 + 0j)
    if layout.vias:
        barrel = surface_impedances(stackup, frequency)[0] * stackup.height / math.pi * stackup.resistive
        for via in layout.vias:
            place = grid_point((via.x, via.y))
            inductance = discontinuities.via_inductance(stackup, via.drill, graph.joints[place][0].width)
            connect(1 / (p * inductance + barrel / via.drill), place)
    for chip, pads in zip(layout.chips, graph.bridged, strict=True):
        series, shunt = _chip_gap_parasitics(layout, chip, math.dist(*pads) * STEP, graph.joints[pads[0]][0].width)
        connect(1 / (chip.resistance + p * (chip.inductance + series) + 1 / (p * chip.capacitance)), *pads)
        for pad in pads:
            connect(p * shunt, pad)

    lumped = np.zeros((3, size, size))
    lumped[::2, :count, count:] = ties.incidence, -ties.charges
    lumped[::2, count:, :count] = ties.incidence.T, -ties.charges.T
    np.fill_diagonal(lumped[1, :count, :count], ties.capacitance * impedance)
    lumped[1, count:, count:] = ties.inductance / impedance
    return NodalEquations(
        vectors=np.hstack(vectors),
        susceptances=np.hstack(admittances) * (-1j * impedance),
        lumped=lumped,
        omega=omega,
        ports=[ties.node[grid_point((port.x, port.y))] for port in layout.ports],
    )
