"""A reduced-basis solver, which covers a whole band with one Cholesky factorisation.

The currents of a filter at all frequencies of a band lie close to the span of a few dozen real basis vectors Q. The
system Z I = V is projected onto them,

    (Q' Z Q) x = Q' V,    I = Q x

which keeps it symmetric and passive. The residuals Z I - V, measured and preconditioned by the energy matrix, are added
to Q (Davidson's expansion) until their squared norm is under a tolerance.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from cadgen.fullwave.planar.cholesky import CholeskyFactor
from cadgen.fullwave.planar.system import Branches, MomentSystem
from cadgen.shapes.arrays import Complexes, Reals

# The error of S is the square of the residual, times the loaded Q at worst.
TOLERANCE = 1e-6
STEADY = 0.1  # tolerances: a smaller change of S from one round to the next is none
VECTORS_AT_ONCE = 24
PROBES_AT_ONCE = 7  # frequencies whose residuals are formed together


class ReducedBasisSolver:
    """Gives one parity's share of the S-parameters, with the `ports` terminated in the reference `impedance` (ohm).

    The basis grows as new frequencies are asked for. `on_residual` is called with the worst squared residual of each
    round.
    """

    def __init__(
        self,
        system: MomentSystem,
        ports: Branches,
        impedance: float,
        tolerance: float,
        on_residual: Callable[[float], None],
    ) -> None:
        self._unknowns, own, all_ports = system.parity.unknowns.sums, system.parity.ports, ports
        self._waves = own.sums.toarray() / np.sqrt((own.sums**2).sum(axis=0))  # [port, wave of this parity]
        gather = sparse.csr_array(self._waves.T) @ ports.gather @ self._unknowns
        ports = Branches(gather, None, lambda omega: all_ports.impedances(omega)[:, own.kept])
        self._fixed, self._omega = system.fixed, system.omega
        self._branches = [ports, *system.branches]
        self._impedance, self._tolerance, self._on_residual = impedance, tolerance, on_residual
        self._factor = CholeskyFactor(system.energy)
        size, self._lowest = len(self._factor), math.inf  # the lowest omega that has been solved
        self._whitened = np.empty((0, size))  # orthonormal rows: the factor times each basis vector
        self._basis = np.empty((0, size))
        self._products: list[Reals] = []  # for each extension of the basis, [vector and matrix, unknown]
        self._projected = np.empty((0, 0, 0))  # [matrix, basis vector, basis vector]
        self._currents = [branch.currents(self._basis.T) for branch in self._branches]
        self._drive = ports.gather.T.toarray()
        first = self._whiten(self._drive)
        self._extend_basis(first / np.linalg.norm(first, axis=0), 1e-6)

    @property
    def basis_size(self) -> int:
        """The number of basis vectors so far."""
        return len(self._basis)

    def __call__(self, frequency: Reals) -> Complexes:
        """Return S as [frequency, port, port] at these frequencies (Hz), extending the basis as needed."""
        omega = 2 * math.pi * frequency
        factors, impedances, sources = self._terms(omega)
        weight = np.sqrt(self._impedance * omega / 2)
        # Far below the energy matrix's frequency, a residual in a loop of current counts for more, by this factor. One
        # in the charges does not, and may be mere rounding. They are told apart by whether S still changes. The loops
        # change slowly and do not resonate, so a basis that holds them at two frequencies holds them between.
        in_loops = np.where(omega < self._lowest, np.maximum(1.0, self._omega / omega), 1.0)
        self._lowest = min(self._lowest, omega.min())
        unsettled = np.arange(len(omega))
        ports = sources.shape[1]
        drops = np.full((len(omega), ports, ports), np.inf, complex)
        while len(unsettled):
            some = unsettled[np.unique(np.linspace(0, len(unsettled) - 1, PROBES_AT_ONCE).round().astype(int))]
            chosen = factors[some], [each[some] for each in impedances], sources[some]
            solved = self._solve_projected(*chosen)
            before, drops[some] = drops[some], impedances[0][some, :, None] * (self._currents[0] @ solved)
            is_steady = np.abs(drops[some] - before).max(axis=(1, 2)) < STEADY * self._tolerance
            scale = weight[some] * np.where(is_steady, 1.0, in_loops[some])
            residuals = self._whiten(self._residuals(*chosen, solved)) * np.repeat(scale, 2 * ports)
            errors = (residuals**2).sum(axis=0).reshape(-1, 2 * ports).sum(axis=1)
            self._on_residual(float(errors.max()))
            settled = errors < self._tolerance
            if not settled.all() and not self._extend_basis(residuals, 0.2 * math.sqrt(self._tolerance)):
                settled[:] = True  # what is left is the rounding of the matrices
            unsettled = np.setdiff1d(unsettled, some[settled])
        return self._waves @ ((sources[:, :, None] - 1) * np.eye(ports) - drops) @ self._waves.T

    def unknown_currents(self, frequency: float) -> Complexes:
        """Return this parity's share of each unknown current (A rms) of the mesh, with 1 W offered to port 1."""
        self(np.array([frequency]))
        coefficients = self._solve_projected(*self._terms(np.array([2 * math.pi * frequency])))[0] @ self._waves[0]
        return np.asarray(self._unknowns @ (coefficients @ self._basis) * math.sqrt(self._impedance))

    def _terms(self, omega: Reals) -> tuple[Complexes, list[Complexes], Complexes]:
        """Return the factors of the fixed matrices, the branches' impedances and the ports' source voltages."""
        impedances = [branch.impedances(omega) for branch in self._branches]
        # A unit wave is a source of 2 V behind the reference impedance, here seen through the port's own capacitance.
        sources = 2 * impedances[0] / self._impedance
        return np.hstack([fixed.factors(omega) for fixed in self._fixed]), impedances, sources

    def _solve_projected(self, factors: Complexes, impedances: list[Complexes], sources: Complexes) -> Complexes:
        """Solve the projected system. Return the coefficients as [frequency, basis vector, driven port]."""
        currents, series = np.vstack(self._currents), np.hstack(impedances)
        parts = np.tensordot(np.array([factors.real, factors.imag]), self._projected, 1)
        for part, impedance in zip(parts, (series.real, series.imag), strict=True):
            part += (currents.T * impedance[:, None, :]) @ currents
        return np.linalg.solve(parts[0] + 1j * parts[1], self._currents[0].T * sources[:, None, :])

    def _residuals(self, factors: Complexes, impedances: list[Complexes], sources: Complexes, x: Complexes) -> Reals:
        """Return Z I - V for the coefficients `x`.

        The rows are the unknowns, and there is a column for each frequency, driven port, and real or imaginary part.
        """

        def real_columns(values: Complexes) -> Reals:
            return np.ascontiguousarray(np.moveaxis(values, 0, -2)).view(float).reshape(-1, 2 * sources.size)

        shares = real_columns(x[:, :, None, :] * factors[:, None, :, None])
        transposed, start = np.zeros((shares.shape[1], len(self._factor))), 0
        for products in self._products:
            transposed += shares[start : start + len(products)].T @ products
            start += len(products)
        residuals = transposed.T
        for branch, currents, series in zip(self._branches, self._currents, impedances, strict=True):
            residuals += branch.voltages_at_unknowns(real_columns(series[:, :, None] * (currents @ x)))
        return residuals - self._drive @ real_columns(sources[:, :, None] * np.eye(sources.shape[1]))

    def _whiten(self, columns: Reals) -> Reals:
        """Divide the columns by the energy matrix's Cholesky factor, so that their plain norm measures energy."""
        return self._factor.solve(columns)

    def _extend_basis(self, residuals: Reals, least: float) -> bool:
        """Add the whitened residuals' strongest new directions above `least` to the basis.

        Return whether there were any.
        """
        residuals = residuals - self._whitened.T @ (self._whitened @ residuals)
        power, mix = np.linalg.eigh(residuals.T @ residuals)
        strong = np.flatnonzero(power > max(least**2, 1e-10 * power[-1]))[-VECTORS_AT_ONCE:]
        if not len(strong) or self.basis_size + len(strong) > len(self._factor):
            return False
        new = residuals @ (mix[:, strong] / np.sqrt(power[strong]))
        new -= self._whitened.T @ (self._whitened @ new)
        vectors = self._factor.solve_transposed(new)
        products = np.concatenate([fixed.apply(vectors) for fixed in self._fixed])
        old = self.basis_size
        self._whitened = np.vstack([self._whitened, new.T])
        self._basis = np.vstack([self._basis, vectors.T])
        self._products.append(products.transpose(2, 0, 1).reshape(-1, len(vectors)))
        border = self._basis @ products
        border[:, old:] = (border[:, old:] + border[:, old:].transpose(0, 2, 1)) / 2
        projected = np.empty((len(products), self.basis_size, self.basis_size))
        if old:
            projected[:, :old, :old] = self._projected
        projected[:, :, old:], projected[:, old:, :] = border, border.transpose(0, 2, 1)
        self._projected = projected
        self._currents = [
            np.hstack([known, branch.currents(vectors)])
            for known, branch in zip(self._currents, self._branches, strict=True)
        ]
        return True
