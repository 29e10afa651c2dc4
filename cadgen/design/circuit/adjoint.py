"""Nodal analysis of one circuit for many sets of values, with the derivatives of its response.

The derivatives come from the adjoint network: with Y the terminated nodal matrix and B the ports' drive, S = 2 Bᵀ Y⁻¹ B
- 1 and dS = -2 (Y⁻ᵀ B)ᵀ dY (Y⁻¹ B), so all of them cost one or two solves.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import replace

import numpy as np

from cadgen.models.circuit.admittance import ACROSS, admittance, impedance
from cadgen.models.circuit.analysis import Nodes
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.circuit import Circuit, Part, parallel_value
from cadgen.topologies.base import Values
from cadgen.topologies.circuit.recipe import Recipe

NUDGE = 1e-6
_TWO_PIN = np.array([ACROSS.ravel(), np.eye(2).ravel()], dtype=complex)


class AdjointSolver:
    """Solves a circuit at fixed frequencies for any values of its elements.

    Each element has the parasitics of the parts that were last mounted for it, whatever value is tried.
    """

    def __init__(self, recipe: Recipe, values: Values, frequency: Reals, exact: bool = False) -> None:
        """Set the nodal matrix up.

        Unless `exact`, an element's parts share their pads, and a trace to it alone counts as its lead, which saves
        nodes.
        """
        placed = recipe.circuit(values)
        circuit, self._leads = (placed.with_tracks_as_parts(), {}) if exact else _absorb_traces_into_leads(placed)
        self._circuit, self._traces, self._strays = circuit, {track.ref for track in placed.tracks}, 1.0
        self._recipe, self._nodes = recipe, Nodes(circuit, frequency)
        self._fixed = self._nodes.terminated_matrix(part for part in circuit.parts if not part.element)
        self._mounted: dict[tuple[str, float], tuple[Part, ...]] = {}
        self._parts: dict[str, tuple[Part, ...]] = {}
        self._known: dict[str, tuple[float, Complexes]] = {}
        self._pins: dict[str, Reals] = {}  # [pin, node]
        for name in values:
            part = circuit.part(name)
            seats = [each for each in circuit.parts if each.element == name] if exact else [part]
            nets = [net for each in seats for net in each.nets]
            pins = np.zeros((len(nets), len(self._nodes.index)))
            for row, net in zip(pins, nets, strict=True):
                if net in self._nodes.index and not part.terminates:
                    row[self._nodes.index[net]] = 1
            self._pins[name] = pins
        stamps = np.concatenate([np.zeros((0, self._fixed[0].size)), *(np.kron(p, p) for p in self._pins.values())])
        self._touched = np.flatnonzero(stamps.any(axis=0))
        self._stamps = stamps[:, self._touched].astype(complex)
        self._reciprocal = not any(part.kind in ("ic", "filter") for part in circuit.parts)
        self.mount(values)

    def with_strays(self, share: float) -> AdjointSolver:
        """Return a solver in which all traces, leads, pads and winding capacitances have this share of their value."""
        solver = copy(self)
        solver._strays, solver._mounted, solver._parts, solver._known = share, {}, {}, {}
        solver._leads = {name: share * henries for name, henries in self._leads.items()}
        solver._fixed = self._nodes.terminated_matrix(
            _scale_strays(replace(part, value=share * part.value), share) if part.ref in self._traces else part
            for part in self._circuit.parts
            if not part.element
        )
        return solver

    def mount(self, values: Values) -> None:
        """Choose real parts for these values, and keep their parasitics for the solves that follow."""
        for name, value in values.items():
            if (name, value) not in self._mounted:
                parts = self._recipe.parts(name, value)
                self._mounted[name, value] = tuple(_scale_strays(part, self._strays) for part in parts)
            if self._parts.get(name) is not self._mounted[name, value]:
                self._parts[name] = self._mounted[name, value]
                self._known.pop(name, None)

    def response(self, values: Values) -> Complexes:
        """Return the S-parameters [frequency, port, port] for these values."""
        drive = self._nodes.drive
        return np.asarray(2 * drive.T @ np.linalg.solve(self._matrix(values), drive[None]) - np.eye(drive.shape[1]))

    def slopes(self, values: Values, names: Iterable[str]) -> tuple[Complexes, dict[str, Complexes]]:
        """Return the response, and its derivative by the logarithm of each named value."""
        drive, matrix = self._nodes.drive, self._matrix(values)
        forward: Complexes = np.linalg.solve(matrix, drive[None])
        adjoint: Complexes = forward if self._reciprocal else np.linalg.solve(matrix.swapaxes(1, 2), drive[None])
        backward = adjoint.swapaxes(1, 2)
        slopes: dict[str, Complexes] = {}
        for name in names:
            pins = self._pins[name]
            change = (
                self._compute_admittance(name, values[name] * (1 + NUDGE)) - self._cached_admittance(name, values[name])
            ) / NUDGE
            slopes[name] = -2 * (backward @ pins.T) @ change @ (pins @ forward)
        return np.asarray(2 * drive.T @ forward - np.eye(drive.shape[1]), dtype=complex), slopes

    def _matrix(self, values: Values) -> Complexes:
        """Return the terminated nodal matrix [frequency, node, node] for these values."""
        count = len(self._fixed)
        columns = [self._cached_admittance(name, values[name]).reshape(count, -1) for name in self._pins]
        own = np.concatenate([np.zeros((count, 0)), *columns], axis=1)
        matrix = self._fixed.copy()
        matrix.reshape(count, -1)[:, self._touched] += own @ self._stamps
        return matrix

    def _cached_admittance(self, name: str, value: float) -> Complexes:
        """Return an element's admittance matrix, from a cache of the last value tried."""
        if name not in self._known or self._known[name][0] != value:
            self._known[name] = value, self._compute_admittance(name, value)
        return self._known[name][1]

    def _compute_admittance(self, name: str, value: float) -> Complexes:
        """Compute the admittance matrix [frequency, pin, pin] of an element's mounted parts, scaled to this value."""
        parts = self._parts[name]
        scale, frequency = value / parallel_value(parts), self._nodes.frequency
        size = len(self._pins[name])
        if size > len(parts[0].nets):  # its parts have pads of their own; any that are new share the last
            whole = np.zeros((len(frequency), size, size), dtype=complex)
            for index, part in enumerate(parts):
                own = slice(min(2 * index, size - 2), 2 * index + 2)
                whole[:, own, own] += admittance(replace(part, value=part.value * scale), frequency)
            return whole
        if parts[0].device is None:  # the same as below, in half the time
            across = sum(1 / impedance(part, frequency, scale) for part in parts)
            across = across / (1 + across * 2j * np.pi * frequency * self._leads.get(name, 0.0))
            strays = 2j * np.pi * sum(part.parasitics.stray_c for part in parts) * frequency
            return (np.column_stack([across, strays]) @ _TWO_PIN).reshape(-1, 2, 2)
        return np.asarray(
            sum(admittance(replace(part, value=part.value * scale), self._nodes.frequency) for part in parts)
        )


def _scale_strays(part: Part, by: float) -> Part:
    """Return the part with its lead inductance and its stray and winding capacitances multiplied by `by`."""
    own = part.parasitics
    less = replace(own, series_l=by * own.series_l, stray_c=by * own.stray_c, parallel_c=by * own.parallel_c)
    return replace(part, parasitics=less)


def _absorb_traces_into_leads(circuit: Circuit) -> tuple[Circuit, dict[str, float]]:
    """Return the circuit with each trace that leads to one element shorted, and by element the inductance that was
    taken out.
    """
    wired = circuit.with_tracks_as_parts()
    mains = [part for part in wired.parts if part.element in ("", part.ref)]
    met = Counter([*(net for part in mains for net in part.nets), *(port.net for port in wired.ports)])
    owners = {net: part.ref for part in mains if part.element and not part.device for net in part.nets}
    leads: dict[str, float] = {}
    joined: dict[str, str] = {}
    for track in circuit.tracks:
        for end, other in (track.nets, track.nets[::-1]):
            if met[end] == 1:
                joined[end] = other
                break
            if met[end] == 2 and end in owners:
                leads[owners[end]] = leads.get(owners[end], 0.0) + track.value
                joined[end] = other
                break
    joined = {end: joined.get(other, other) for end, other in joined.items()}
    parts = tuple(replace(part, nets=tuple(joined.get(net, net) for net in part.nets)) for part in wired.parts)
    return replace(wired, parts=parts), leads
