"""Measured S-parameters, and the checks that the rows of any measurement file go through."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cadgen.spec.errors import SpecError
from cadgen.spec.measurement_numbers import SAVE_AGAIN, line_error
from cadgen.spec.units import hertz

DEFAULT_IMPEDANCE = 50.0  # ohm
_MIN_MAGNITUDE = 1e-9  # no analyser resolves less
_MAX_MAGNITUDE = 1e6
_MAX_REPEATS = 0.1  # the share of the rows that may repeat a frequency, as the segments of a sweep do at their ends


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurement:
    """S-parameters over frequency, with a record of which of them the file really holds."""

    frequency: NDArray[np.float64]  # Hz, rising
    s: NDArray[np.complex128]  # [frequency, port, port]; zero where it was not measured
    impedances: tuple[float, ...]  # ohm: the reference of each port
    measured: NDArray[np.bool_]  # [port, port]: an analyser with one source leaves S12 and S22 out
    phased: NDArray[np.bool_]  # [port, port]: false where only the magnitude is known
    warnings: tuple[str, ...] = ()  # what the reader assumed, changed or left out, in sentences for the user

    @property
    def ports(self) -> int:
        return len(self.impedances)

    def referred_to(self, impedances: float | Sequence[float]) -> Measurement:
        """Return the same network renormalised to other references (ohm). That needs every S-parameter with phase."""
        new = tuple(float(each) for each in np.broadcast_to(impedances, self.ports))
        if new == self.impedances:
            return self
        if not self.phased.all():
            cause = f"it is referred to {self.impedances[0]:g} ohm, and holds too little to refer it to {new[0]:g} ohm"
            raise SpecError("measurement", cause, "measure every S-parameter, with its phase")
        return replace(self, s=renormalise(self.s, self.impedances, new), impedances=new)


def renormalise(s: NDArray[np.complex128], old: Sequence[float], new: Sequence[float]) -> NDArray[np.complex128]:
    """Convert S-parameters from the real reference impedances `old` to `new` (ohm, one for each port).

    S' = A (S - R) (1 - R S)^-1 A^-1, with the diagonal R = (new - old) / (new + old) and A = 1 / sqrt(1 - R²).
    """
    before, after = np.asarray(old, float), np.asarray(new, float)
    step = (after - before) / (after + before)
    scale = 1 / np.sqrt(1 - step**2)
    moved = (s - np.diag(step)) @ np.linalg.inv(np.eye(len(step)) - step[:, None] * s)
    return np.asarray(scale[:, None] * moved / scale)


def to_complex(form: str, first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Combine real and imaginary parts ("ri"), a magnitude and degrees ("ma"), or decibels and degrees ("db")."""
    with np.errstate(all="ignore"):  # `make_measurement` refuses what is not finite
        if form == "ri":
            return np.asarray(first + 1j * second)
        return np.asarray((10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second)))


def clear_placeholders(s: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Set to zero the parameters that an analyser did not measure, and filled with 0 dB and 0 degrees.

    Such a parameter is real only if nothing else comes out for the same source port, as in an ideal through.
    """
    with np.errstate(all="ignore"):
        excess_power = ((np.abs(s) ** 2).sum(axis=1) > 1 + 1e-6).any(axis=0)
    return np.where((s == 1).all(axis=0) & excess_power, 0, s)


def make_measurement(
    name: str,
    lines: Sequence[int],
    frequency: NDArray[np.float64],
    s: NDArray[np.complex128],
    impedances: Sequence[float],
    warnings: Sequence[str],
) -> Measurement:
    """Check and sort the rows of a file, and find which parameters and phases were measured.

    `lines` gives each row's line in the file `name`. A parameter that is always zero counts as not measured, and a
    phase that never changes as a placeholder, unless the file describes an ideal lossless line or termination.
    """
    with np.errstate(all="ignore"):
        plausible = (np.abs(s) < _MAX_MAGNITUDE).all(axis=(1, 2)) & np.isfinite(frequency) & (frequency >= 0)
    if not plausible.all():
        cause = "its values cannot be a frequency and S-parameters"
        raise line_error(name, lines[int(np.argmin(plausible))], cause, "check the file's format, or delete that line")
    kept, order_warnings = _sort_rows(name, lines, frequency, s)
    frequency, s, warnings = frequency[kept], s[kept], [*warnings, *order_warnings]
    magnitude = np.abs(s)
    measured = np.asarray((magnitude > _MIN_MAGNITUDE).any(axis=0))
    if not measured.any():
        raise SpecError(name, "every S-parameter in it is zero", SAVE_AGAIN)
    angles = np.angle(s * s[magnitude.argmax(axis=0)[None], *np.indices(s.shape[1:])].conj())
    phased = measured & ((np.abs(angles) > 1e-5).any(axis=0) | (len(s) == 1))
    if np.allclose(magnitude, measured) and (measured.sum(axis=0) == 1).all():
        measured = phased = np.ones_like(measured)
    reflections = magnitude.diagonal(axis1=1, axis2=2)
    for port in np.flatnonzero((reflections.min(axis=0) > 1) & (reflections.max(axis=0) > 1.05)) + 1:
        warnings.append(
            f"S{port}{port} is above 0 dB at every frequency, which no filter gives. "
            "Check the calibration, and that the file's header is right about dB, linear values and signs."
        )
    return Measurement(
        frequency=frequency,
        s=s * measured,
        impedances=tuple(impedances),
        measured=measured,
        phased=phased,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _sort_rows(
    name: str, lines: Sequence[int], frequency: NDArray[np.float64], s: NDArray[np.complex128]
) -> tuple[NDArray[np.intp], list[str]]:
    """Return the index of the first row of each frequency, in rising order, and warnings about the other rows."""
    _, kept, group = np.unique(frequency, return_index=True, return_inverse=True)
    conflicts = np.flatnonzero((s != s[kept[group]]).any(axis=(1, 2)))
    steps, warnings = np.diff(frequency), []
    if len(conflicts):
        first = int(conflicts[0])
        repeats = f"{len(conflicts)} of {len(s)} rows repeat a frequency with other values"
        if len(conflicts) <= max(1, _MAX_REPEATS * len(s)):
            warnings.append(f"{repeats}, first on line {lines[first]}. The first row of each frequency is used.")
        elif steps[first - 1] == 0:
            cause = f"{repeats}, here {hertz(float(frequency[first]))}: the frequencies are rounded, or not swept"
            way_out = "use the analyser's own file of a frequency sweep, or save the frequencies with all their digits"
            raise line_error(name, lines[first], cause, way_out)
        else:
            raise line_error(name, lines[first], f"a second sweep begins: {repeats}", "keep one sweep in a file")
    rising, falling = steps > 0, steps < 0
    if rising.any() and falling.any():
        line = lines[int(np.argmax(falling if rising.sum() >= falling.sum() else rising)) + 1]
        warnings.append(f"The frequencies are out of order, first on line {line}, so the rows were sorted.")
    return kept, warnings
