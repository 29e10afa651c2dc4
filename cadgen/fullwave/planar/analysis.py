"""The steps from a layout to its S-parameters: choose the cell sizes, solve, and compare with a coarser mesh."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cadgen.fullwave.planar import convergence, rational
from cadgen.fullwave.planar.box import ShieldedLayout, enclose_in_box, lead_standard
from cadgen.fullwave.planar.calibration import calibrate_sheet
from cadgen.fullwave.planar.convergence import Convergence, Response
from cadgen.fullwave.planar.currents import surface_current
from cadgen.fullwave.planar.mesh import CellSizes, PlanarMesh, make_mesh
from cadgen.fullwave.planar.outline import FeatureSizes, features
from cadgen.fullwave.planar.ports import de_embed, port_currents, port_impedances
from cadgen.fullwave.planar.reduced import TOLERANCE, ReducedBasisSolver
from cadgen.fullwave.planar.resources import limit_threads, require_memory
from cadgen.fullwave.planar.symmetry import OPERATIONS, Symmetry
from cadgen.fullwave.planar.system import Branches, assemble, mode_table_bytes
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.currents import SurfaceCurrent
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import C0

Progress = Callable[[str, float], None]

MESH_RATIO = 1.6  # how much larger the cells are in the mesh that the result is compared with
COARSE_SLACK = 50  # how much wider the sweep's tolerances are on that mesh


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The S-parameters of a layout, with the size of the problem and an estimate of the mesh's error."""

    frequency: Reals
    s: Complexes  # [frequency, port, port], at the ports' planes
    impedance: float
    error: Convergence | None  # None where it was not asked for
    unknowns: int
    solves: int  # frequencies solved on the finer mesh
    cells: CellSizes
    currents: tuple[SurfaceCurrent, ...] = ()  # at the frequencies that they were asked for
    response: Response = field(repr=False, compare=False)
    estimate_error: Callable[[], Convergence] = field(repr=False, compare=False)  # solves the coarser mesh

    def at(self, frequency: Reals) -> Complexes:
        """Return S as [frequency, port, port] at any frequencies (Hz) within the band that was analysed."""
        frequency = np.atleast_1d(np.asarray(frequency, dtype=float))
        low, high = self.frequency.min(), self.frequency.max()
        if frequency.min() < low * (1 - 1e-9) or frequency.max() > high * (1 + 1e-9):
            raise ValueError(
                f"the analysis covers {low:g} to {high:g} Hz, not {frequency.min():g} to {frequency.max():g}"
            )
        return self.response(frequency)


def analyse(
    layout: Layout,
    frequency: Reals,
    *,
    impedance: float = 50.0,
    fineness: float = 1.0,
    estimate_error: bool = True,
    mesh_like: Analysis | None = None,
    currents_at: Sequence[float] = (),
    progress: Progress | None = None,
) -> Analysis:
    """Solve for the S-parameters of a layout at `frequency` (Hz), referred to `impedance` (ohm).

    `fineness` divides the size of every cell. `estimate_error` also solves a coarser mesh. `mesh_like` keeps the cell
    sizes and counts of an earlier analysis of nearly the same copper, so that the result changes smoothly with the
    dimensions. `currents_at` are frequencies within the band at which the surface current is kept. `progress` is called
    with the name of the stage and the fraction done.
    """
    frequency = np.atleast_1d(np.asarray(frequency, dtype=float))
    if not (frequency.size and np.isfinite(frequency).all() and frequency.min() >= 0 and frequency.max() > 0):
        raise ValueError("the frequencies must be finite and positive")
    report = progress or _silent
    report("meshing", 0.0)
    shielded = enclose_in_box(layout)
    feature_sizes = features(shielded.copper, shielded.ground)
    band = (max(frequency.min(), 1e-4 * frequency.max()), frequency.max())
    if not all(frequency.min() <= each <= band[1] and each > 0 for each in currents_at):
        raise ValueError("the currents' frequencies must lie within the band")
    sizes = _cell_sizes(layout, feature_sizes, band, fineness)
    if mesh_like and mesh_like.cells.edge < 1.5 * sizes.edge:
        sizes = mesh_like.cells
    mesh = make_mesh(shielded, sizes)
    share = 0.75 if estimate_error else 1.0
    response, solves, currents = _solve_mesh(
        shielded, feature_sizes, mesh, band, impedance, lambda s, done: report(s, share * done), currents_at=currents_at
    )

    def compare_with_coarser_mesh() -> Convergence:
        coarse_mesh = make_mesh(shielded, sizes.scaled_by(MESH_RATIO))
        coarse = _solve_mesh(shielded, feature_sizes, coarse_mesh, band, impedance, _silent, slack=COARSE_SLACK)[0]
        return convergence.estimate_error(coarse, response, band, 1 / (MESH_RATIO - 1))

    analysis = Analysis(
        frequency=frequency,
        s=response(frequency),
        impedance=impedance,
        error=None,
        unknowns=mesh.unknowns,
        solves=solves,
        cells=mesh.sizes,
        currents=currents,
        response=response,
        estimate_error=compare_with_coarser_mesh,
    )
    if estimate_error:
        report("checking on a coarser mesh", 0.8)
        analysis = replace(analysis, error=analysis.estimate_error())
    report("solved", 1.0)
    return analysis


def _silent(stage: str, done: float) -> None:
    """Report no progress."""


def _cell_sizes(layout: Layout, feature_sizes: FeatureSizes, band: tuple[float, float], fineness: float) -> CellSizes:
    """Choose cell sizes that resolve the laminate's height, the finest gap and strip, and the wavelength."""
    stackup = layout.stackup
    wavelength = C0 / math.sqrt((3 * stackup.er + 1) / 4)  # times the frequency, on a typical line
    largest = wavelength / max(24 * band[1], 48 * math.sqrt(band[0] * band[1]))
    wide_edge = min(max(stackup.height / 5, stackup.copper), largest / 3)
    edge = min(max(min(feature_sizes.gap, feature_sizes.narrow) / 3, stackup.height / 40), wide_edge)
    stair = min(max(edge, stackup.height / 5), largest)
    sizes = CellSizes(
        edge=edge,
        wide_edge=wide_edge,
        largest=largest,
        stair=stair,
        narrow_share=1 / 3,
        via=1 / 3,
        copper=stackup.copper,
    )
    return sizes.scaled_by(1 / fineness)


def _solve_mesh(
    shielded: ShieldedLayout,
    feature_sizes: FeatureSizes,
    mesh: PlanarMesh,
    band: tuple[float, float],
    impedance: float,
    report: Progress,
    *,
    currents_at: Sequence[float] = (),
    slack: float = 1.0,
) -> tuple[Response, int, tuple[SurfaceCurrent, ...]]:
    """Solve one mesh over the band (Hz), with tolerances that are `slack` times the usual ones.

    Return its response, the number of frequencies that were solved, and the surface currents.
    """
    require_memory(mesh.unknowns, parities=len(OPERATIONS))
    report("filling the matrix", 0.05)
    with limit_threads(0):
        medium, sheet = calibrate_sheet(shielded.medium, feature_sizes, mesh.sizes)

    def sweep(
        shielded: ShieldedLayout, mesh: PlanarMesh, report: Progress, currents_at: Sequence[float] = ()
    ) -> tuple[Response, int, tuple[SurfaceCurrent, ...]]:
        symmetry = Symmetry.of(mesh, shielded.parts, ports := port_currents(shielded.feeds, mesh))
        require_memory(mesh.unknowns, mode_table_bytes(mesh, medium, band), len(symmetry.operations))
        with limit_threads(0):
            impedances = port_impedances(shielded.feeds, symmetry.ports, mesh, medium, sheet, impedance)
        branches = Branches(ports, None, impedances)
        with limit_threads(len(symmetry.unknowns.originals)):
            systems = list(assemble(shielded.parts, mesh, symmetry, medium, sheet, band))
            report(f"factoring {mesh.unknowns:,} unknowns", 0.35)
            on_residual = _residual_progress(report)
            solvers = [
                ReducedBasisSolver(each, branches, impedance, slack * TOLERANCE, on_residual) for each in systems
            ]
            response, solves = rational.adaptive_sweep(
                lambda at: np.sum([solver(at) for solver in solvers], axis=0), band, slack * rational.TOLERANCE
            )
            currents = tuple(
                surface_current(
                    mesh, np.sum([each.unknown_currents(at) for each in solvers], axis=0), at, shielded.turn
                )
                for at in currents_at
            )
        return response, solves, currents

    whole, solves, currents = sweep(shielded, mesh, report, currents_at)
    if not any(feed.lead for feed in shielded.feeds):
        return whole, solves, currents
    leads: list[Response | None] = [None] * len(shielded.feeds)
    for index, feed in enumerate(shielded.feeds):
        if feed.lead:
            standard = lead_standard(shielded, feed)
            leads[index] = sweep(standard, make_mesh(standard, mesh.sizes.scaled_by(1.0)), _silent)[0]
    return lambda at: de_embed(whole(at), [lead(at) if lead else None for lead in leads]), solves, currents


def _residual_progress(report: Progress) -> Callable[[float], None]:
    """Return a function that reports progress by how far a residual's logarithm has fallen towards the tolerance."""
    done = 0.6

    def report_residual(residual: float) -> None:
        nonlocal done
        done = max(done, 0.6 + 0.35 * min(1.0, math.log(max(residual, TOLERANCE)) / math.log(TOLERANCE)))
        report("sweeping", done)

    return report_residual
