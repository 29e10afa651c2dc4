"""Nodal analysis of many built copies of one circuit at once.

Every sample's nodal equations are solved, with no surrogate for the response. Only the parts' own impedances are
interpolated. A part's impedance is a bilinear function a x / (1 + b x) of a change x in any one of its elements, so
three values of it give all others. The changes that several variations make in one part are added.

A filter's matrix is sparse, so its nodes are eliminated one at a time (Kron reduction), those with the fewest
neighbours first, for all samples and frequencies together.

No error of the model is added: the tolerances on the parts' loss and strays stand for what their models lack.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from cadgen.design.result import Design
from cadgen.design.tolerance.batch import BatchModel, BatchSolver, trimmer_travel
from cadgen.design.tolerance.deviation import DeviationModel
from cadgen.design.tolerance.temperature import coefficients, resistivity_ratio, temperature_variation
from cadgen.models.circuit.admittance import admittance
from cadgen.models.circuit.analysis import LEAK, Nodes
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import Circuit, Part
from cadgen.shapes.shape import require_shape
from cadgen.spec.catalogue import cores

FILM_ABOVE = 10e-9  # F: a larger capacitor is taken to drift as polyester film does

SparseMatrix = dict[int, dict[int, Any]]
"""By row and column, an entry that is a number or an array [frequency] or [sample, frequency]."""


@dataclass(frozen=True, eq=False)
class _BilinearChange:
    """The change a x / (1 + b x) that a deviation x of one variation makes in one term of a part."""

    variation: int
    term: int
    a: Complexes  # [frequency]
    b: Complexes | None  # None where the change is linear


class CircuitBatch(BatchModel):
    """A circuit whose nodal equations are solved for many deviations at once."""

    confirmations = 4

    def __init__(self, design: Design) -> None:
        super().__init__(DeviationModel(design, temperature_variation(design.spec, _warm_circuit)))
        self._circuit = design.circuit.with_tracks_as_parts()
        self._varied = [  # for each variation, the parts at either end of its tolerance
            [
                require_shape(each.apply(design.circuit, side * each.tolerance), Circuit).with_tracks_as_parts().parts
                for side in (1, -1)
            ]
            for each in self.made.variations
        ]

    @cached_property
    def travel(self) -> Reals:
        """Return the least and the greatest deviation [2, variation] that each trimmer or coil can be set to."""
        trimmed = ((part.ref, part.trim, part.value) for part in self._circuit.parts)
        return trimmer_travel(self.made, {ref: (trim[0] / at, trim[1] / at) for ref, trim, at in trimmed if trim})

    def solver(self, frequency: Reals) -> BatchSolver:
        """Return the function that solves the nodal equations of a batch of deviations at these frequencies."""
        nodes = Nodes(self._circuit, frequency)
        live = [
            (part, terms := _terms(part, nodes.frequency), self._changes(index, terms, nodes.frequency))
            for index, part in enumerate(self._circuit.parts)
            if not part.terminates and any(net in nodes.index for net in part.nets)
        ]
        kept = sorted(set(nodes.ports))
        drive = nodes.drive[kept]

        def solve(deviations: Reals) -> Complexes:
            matrix: SparseMatrix = {node: defaultdict(float, {node: LEAK}) for node in nodes.index.values()}
            for part, drawn, changes in live:
                terms = list(drawn)
                for each in changes:
                    x = deviations[:, each.variation, None]
                    terms[each.term] = terms[each.term] + each.a * (x if each.b is None else x / (1 + each.b * x))
                _stamp(matrix, part, terms, nodes.index)
            _eliminate_all_but(matrix, kept)
            y = np.zeros((len(deviations), len(frequency), len(kept), len(kept)), complex)
            for (row, first), (column, second) in product(enumerate(kept), repeat=2):
                y[..., row, column] = matrix[first][second]
            voltages = np.linalg.solve(y + drive @ drive.T, drive[None, None])
            return np.asarray(2 * np.moveaxis(np.tensordot(drive, voltages, (0, 2)), 0, 2) - np.eye(drive.shape[1]))

        return solve

    def _changes(self, index: int, drawn: Complexes, frequency: Reals) -> list[_BilinearChange]:
        """Return what each variation does to the terms of one part."""
        found = []
        for variation, (ends, step) in enumerate(zip(self._varied, self.made.tolerances.tolist(), strict=True)):
            if ends[0][index] == self._circuit.parts[index]:
                continue
            up, down = (_terms(parts[index], frequency) - drawn for parts in ends)
            for term in np.flatnonzero((np.abs(up) > 1e-9 * np.abs(drawn) + 1e-14).any(axis=1)).tolist():
                b = (down[term] + up[term]) / (down[term] - up[term] + 1e-300)
                bends = np.abs(b).max() > 1e-4 * step
                found.append(_BilinearChange(variation, term, up[term] * (1 + b) / step, b / step if bends else None))
        return found


def _warm_circuit(circuit: Circuit, kelvin: float) -> Circuit:
    """Return the circuit with its parts' values and its inductors' resistance at another temperature."""

    def warm(part: Part) -> Part:
        resistance = part.parasitics.series_r * (resistivity_ratio(kelvin) ** 0.5 if part.kind == "inductor" else 1.0)
        value = part.value * max(1 + _temperature_coefficient(part) * kelvin, 0.05)
        return replace(part, value=value, parasitics=replace(part.parasitics, series_r=resistance))

    return replace(circuit, parts=tuple(map(warm, circuit.parts)))


def _temperature_coefficient(part: Part) -> float:
    """Return the coefficient of a part's value in 1/K. Those of an IC and of a bought filter are not known."""
    parts = coefficients("parts")
    if part.kind == "capacitor":
        return parts["trimmer" if part.trim else "film_capacitor" if part.value > FILM_ABOVE else "ceramic_capacitor"]
    if part.kind != "inductor":
        return parts.get(part.kind, 0.0)
    if core := part.winding and cores().get(part.winding.form):
        return coefficients("cores").get(core.material.name, coefficients("cores")["other"])
    return parts["air_coil" if part.winding else "chip_inductor"]


def _terms(part: Part, frequency: Reals) -> Complexes:
    """Return the terms [term, frequency] that describe a part.

    Those of a two-pin part are its impedance and each pin's admittance to ground. Those of any other are the entries
    of its admittance matrix.
    """
    y = admittance(part, frequency)
    if _is_two_pin(part):
        return np.array([-1 / y[:, 0, 1], y[:, 0, 0] + y[:, 0, 1]])
    return y.reshape(len(frequency), -1).T


def _is_two_pin(part: Part) -> bool:
    return len(part.nets) == 2 and part.kind not in ("header", "filter", "ic")


def _stamp(matrix: SparseMatrix, part: Part, terms: list[Any], index: dict[str, int]) -> None:
    """Add a part with these terms to the nodal matrix."""
    if _is_two_pin(part):
        across = 1 / terms[0]
        own, across = across + terms[1], -across
        terms = [own, across, across, own]
    for (first, second), term in zip(product(part.nets, repeat=2), terms, strict=True):
        if first in index and second in index and term.any():
            row, column = index[first], index[second]
            matrix[row][column] = matrix[row][column] + term
            matrix[column].setdefault(row, 0.0)


def _eliminate_all_but(matrix: SparseMatrix, kept: list[int]) -> None:
    """Reduce the nodal matrix, whose pattern of entries is symmetric, to the nodes in `kept`."""
    while inner := [node for node in matrix if node not in kept]:
        node = min(inner, key=lambda each: len(matrix[each]))
        row = matrix.pop(node)
        inverse = 1 / row.pop(node)
        for neighbour in row:
            factor = matrix[neighbour].pop(node) * inverse
            for column, entry in row.items():
                matrix[neighbour][column] = matrix[neighbour][column] - factor * entry
