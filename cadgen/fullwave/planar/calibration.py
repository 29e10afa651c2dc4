"""Calibration of the solver's thin current sheet, so that it acts as thick, lossy, masked copper does.

Method. Two single strips and a coupled pair, with the layout's own widths and tightest gap, are divided into the same
cells as the layout. Their capacitance C (F/m), inductance L (H/m) and resistance (ohm/m) are matched to those of the
cross-section solver, which models the copper's real side walls. No measurement and no three-dimensional result enters.

Two numbers are fitted for each of the three. For C, and separately for L, they are the height h of the slots between
the side walls and an outward shift d of every edge. With t the copper's thickness, they minimise

    sum over strips and modes of ln(C_sheet / C_true)² + PRIOR² ((h / t - 1)² + (d / t)²)

For the resistance they are the factors on the surface impedance in all cells and in edge cells. They are fitted
once for the underside, which is rough, and once for the top and sides, which carry the finish: a narrow strip has
far more of its current there than a wide one. That loss lies in the edge cells, and would drive the current out of
them, which the cross-section solver's incremental inductance rule does not allow for. So the outer faces' impedance Z
is raised to Z / (1 - Z / (j omega l)), where the inductance l (H a square) resists that move in the same strips.

Range. The match is quasi-static, and h / t and d / t stay within BOUNDS.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cadgen.fullwave.planar import grading
from cadgen.fullwave.planar.grading import MeshLine
from cadgen.fullwave.planar.kernel import CAPACITIVE, INDUCTIVE, STATIC, LayeredMedium
from cadgen.fullwave.planar.local import CopperFaces, CurrentSheet, edge_potential_drop
from cadgen.fullwave.planar.mesh import EDGE_SHIFT, THICK_SHIFT, CellSizes
from cadgen.fullwave.planar.modes import BoxModes
from cadgen.fullwave.planar.outline import FeatureSizes
from cadgen.fullwave.planar.small_fits import bounded_fit, bounded_linear_fit
from cadgen.models import cross_section
from cadgen.models.copper import surface_impedances
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import EPS0, MU0

MARGIN = 10  # substrate heights from the strips to the walls
BOUNDS = np.array([[0.8, -0.5], [2.0, 0.5]])  # of the slots and the shift, in thicknesses of the copper
PRIOR = 1e-3  # the relative error in C or L that is worth moving a fitted length by the copper's thickness
MOST_RAISED = 0.7  # of |Z / (j omega l)|; beyond it, at low frequencies, the current really spreads and Z is left alone


@dataclass(frozen=True)
class CalibrationStrips:
    """One strip or a coupled pair, divided into cells across its width, with the cross-section solver's solution."""

    reference: cross_section.CrossSection
    axis: BoxModes
    sums: Reals  # [cell, cell, node]: each pair of cells, summed over the box's modes
    widths: Reals
    shortfall: Reals  # [cell, side]: how much further out a free side should lie; NaN where it is not free
    strip_of_cell: Reals  # [cell, strip]
    modes: Reals  # [strip, mode]: alone, or even and odd

    @staticmethod
    def of(stackup: Stackup, width: float, gap: float | None, sizes: CellSizes) -> CalibrationStrips:
        """Divide one strip of this `width` (m) into cells, or a pair of them if `gap` (m) is given."""
        strips = ((0.0, width),) if gap is None else ((0.0, width), (width + gap, 2 * width + gap))
        walls = (-MARGIN * stackup.height, strips[-1][1] + MARGIN * stackup.height)
        edge = float(sizes.edge_cell(min(width, gap or math.inf)))
        ends = [MeshLine(place, edge, 1.0) for place in (-sizes.outset, width + sizes.outset)]
        lines = grading.graded_positions(ends, grading.cell_counts(ends, sizes.largest), sizes.largest)
        sides = np.vstack([np.column_stack([lines[:-1], lines[1:]]) + left for left, _ in strips])
        shortfall = np.full((len(lines) - 1, 2), np.nan)
        shortfall[[0, -1], [0, 1]] = EDGE_SHIFT * np.diff(lines)[[0, -1]] - sizes.outset
        axis = BoxModes.of(*walls, sizes.edge, 0.0)
        pulses = axis.pulse_transforms(sides)
        return CalibrationStrips(
            cross_section.solve(stackup, strips, walls),
            axis,
            (pulses[:, None] * pulses) @ axis.weights.T,
            np.diff(sides)[:, 0],
            np.tile(shortfall, (len(strips), 1)),
            np.repeat(np.eye(len(strips)), len(lines) - 1, axis=0),
            np.ones((1, 1)) if gap is None else np.array([[1.0, 1.0], [1.0, -1.0]]),
        )

    def kernel(self, medium: LayeredMedium, kind: int) -> Complexes:
        """Return the static kernel of this kind (CAPACITIVE or INDUCTIVE) at the interpolation nodes."""
        return medium.kernels(np.maximum(self.axis.nodes, self.axis.nodes[1]), np.array([STATIC]))[kind, 0]

    def sources(self, kernel: Reals, edge: float, shift: float, slot: float) -> Reals:
        """Return the charges that raise each strip to unit potential, as [cell, strip].

        With the inductive kernel they are the currents for unit flux. `edge` scales the correction for edges that are
        moved out by `shift` (m): it is 1 / (eps0 (er + 1)) for charge and mu0 / 2 for current. `slot` is in m.
        """
        return np.linalg.solve(self.matrix(kernel, edge, shift, slot), self.strip_of_cell)

    def matrix(self, kernel: Reals, edge: float, shift: float, slot: float) -> Reals:
        """Return the elastance or the inductance between the cells, for the arguments of `sources`."""
        fall = edge_potential_drop(self.shortfall + shift, self.widths[:, None], slot).sum(axis=1)
        return self.sums @ kernel - np.diag(edge * fall)

    def modal_values(self, matrix: Reals) -> Reals:
        """Return v' M v of a [strip, strip] matrix M for each mode v: the single strip's, or the even and the odd."""
        return np.einsum("im,ij,jm->m", self.modes, matrix, self.modes)


def calibrate_sheet(
    medium: LayeredMedium, features: FeatureSizes, sizes: CellSizes
) -> tuple[LayeredMedium, CurrentSheet]:
    """Return the medium and the current sheet that model this copper's thickness and loss on cells of these sizes."""
    stackup = medium.stackup
    lossy = math.isfinite(stackup.conductivity)
    if stackup.copper == 0 and not lossy:
        return medium, CurrentSheet()
    ideal = LayeredMedium(stackup=replace(stackup.lossless(), lid=min(medium.air, MARGIN * stackup.height)), air=0.0)
    ideal = replace(ideal, air=ideal.stackup.lid or 0.0)
    narrow, typical = (max(width, 2 * sizes.edge) for width in (features.narrow, features.typical))
    gap = min(max(features.gap, 2 * sizes.edge), stackup.height)
    strips = ((narrow, None), (typical, None), (typical, gap))
    sections = [CalibrationStrips.of(ideal.stackup, width, apart, sizes) for width, apart in strips]
    sheet = CurrentSheet()
    if stackup.copper > 0:
        electric_slot, electric_shift = _fit_slot_and_shift(sections, ideal, CAPACITIVE)
        magnetic_slot, magnetic_shift = _fit_slot_and_shift(sections, ideal, INDUCTIVE)
        medium = replace(medium, electric_slot=electric_slot, magnetic_slot=magnetic_slot)
        ideal = replace(ideal, electric_slot=electric_slot, magnetic_slot=magnetic_slot)
        sheet = CurrentSheet(electric_shift=electric_shift, magnetic_shift=magnetic_shift)
    if lossy:
        under, outer, stiffness = _fit_loss_factors(sections, ideal, sheet, sizes)
        faces = (
            CopperFaces(partial(_underside_impedance, stackup), *under),
            CopperFaces(partial(_outer_impedance, stackup, stiffness), *outer),
        )
        medium, sheet = replace(medium, ground=faces[0].impedance), replace(sheet, faces=faces)
    return medium, sheet


def _underside_impedance(stackup: Stackup, frequency: Reals) -> Complexes:
    """Return the surface impedance (ohm a square) of the faces towards the laminate."""
    return surface_impedances(stackup, frequency)[0]


def _outer_impedance(stackup: Stackup, stiffness: float, frequency: Reals) -> Complexes:
    """Return that of the top and the sides, raised for the current that it drives out of the edge cells."""
    impedance = surface_impedances(stackup, frequency)[1]
    ratio = impedance / (1j * math.tau * frequency * stiffness)
    return impedance / (1 - ratio / (1 + np.abs(ratio / MOST_RAISED) ** 4))


def _fit_slot_and_shift(sections: Sequence[CalibrationStrips], ideal: LayeredMedium, kind: int) -> tuple[float, float]:
    """Fit the slots' height and the edges' shift (m), for charge (CAPACITIVE) or current (INDUCTIVE)."""
    copper, electric = ideal.stackup.copper, kind == CAPACITIVE
    scale = EPS0 if electric else 1 / MU0
    edge = 1 / (scale * (ideal.stackup.er + 1 if electric else 2))
    thin = [section.kernel(ideal, kind).real for section in sections]
    wanted = [
        s.modal_values(s.reference.capacitance if electric else np.linalg.inv(s.reference.inductance)) for s in sections
    ]

    def errors(lengths: Reals) -> Reals:
        slot, shift = lengths * copper
        found = []
        for section, kernel in zip(sections, thin, strict=True):
            slotted = 1 / (1 / kernel + scale * slot * section.axis.nodes**2)
            found.append(
                section.modal_values(
                    section.strip_of_cell.T @ section.sources(slotted, edge, shift, copper if electric else 2 * copper)
                )
            )
        return np.append(np.log(np.concatenate(found) / np.concatenate(wanted)), PRIOR * (lengths - (1.0, 0.0)))

    slot, shift = bounded_fit(errors, np.array([1.0, THICK_SHIFT]), *BOUNDS) * copper
    return float(slot), float(shift)


def _fit_loss_factors(
    sections: Sequence[CalibrationStrips], ideal: LayeredMedium, sheet: CurrentSheet, sizes: CellSizes
) -> tuple[Reals, Reals, float]:
    """Fit the factors on the surface impedance in all cells and in edge cells, by linear least squares.

    The first pair is for the underside, and the second for the top and the sides. The third result is the inductance
    (H a square) that keeps the current in the edge cells against the impedance of the top and the sides.
    """
    probe = 1e-4 * STATIC * MU0 * ideal.stackup.height
    resistive = replace(ideal, ground=lambda frequency: np.full(len(frequency), probe, complex))
    rows, wanted, totals, shifts = [], [], [], []
    for section in sections:
        kernel = section.kernel(resistive, INDUCTIVE)
        inverse = np.linalg.inv(section.matrix(kernel.real, MU0 / 2, sheet.magnetic_shift, 2 * sizes.copper))
        sources = inverse @ section.strip_of_cell
        shapes = sources @ np.linalg.inv(section.strip_of_cell.T @ sources)
        currents = shapes @ section.modes
        ground = np.einsum("im,ij,jm->m", currents, section.sums @ (-kernel.imag * STATIC / probe), currents)
        free = np.isfinite(section.shortfall).sum(axis=1)
        squares = np.column_stack([1 / section.widths, free / sizes.loss_width(section.widths)])
        rows.append((currents**2).T @ squares)
        shifts.append((currents, squares, inverse - shapes @ sources.T))  # the last moves current within each strip
        under, outer = map(section.modal_values, (section.reference.laminate_faces, section.reference.outer_faces))
        totals.append(under + outer)
        wanted.append(np.column_stack([under - ground, outer]))
    total = np.concatenate(totals)[:, None]
    # A strip of few cells cannot tell the two factors apart. The faces of a wide one carry 0.5 to 1 times the square,
    # nearly all of it underneath.
    matrix = np.vstack([np.vstack(rows) / total, [0.1, 0.0]])
    targets = np.vstack([np.vstack(wanted) / total, [0.06, 0.01]])
    # The unknowns are the face factor and edge + face / 2. Neither may be negative, or a cell could have gain.
    to_factors = np.array([[1.0, 0.0], [-0.5, 1.0]])
    positive = np.zeros(2), np.full(2, np.inf)
    underside, outside = (to_factors @ bounded_linear_fit(matrix @ to_factors, each, *positive) for each in targets.T)
    drops = [(currents * (squares @ outside)[:, None], moves) for currents, squares, moves in shifts]
    second_order = np.concatenate([np.einsum("im,ij,jm->m", drop, moves, drop) for drop, moves in drops])
    yielding = np.mean(second_order / (np.vstack(rows) @ outside)) if outside.any() else 0.0
    return underside, outside, 1 / max(float(yielding), 1.0)
