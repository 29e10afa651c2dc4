"""Check the measurement itself against the spec."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cadgen.design.checks import REJECTION, response_checks
from cadgen.design.result import Check, Design, Figures
from cadgen.design.sampling import decibels, within
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.measurement import Measurement
from cadgen.workflows.deviation import figures_as_found


def figures_and_checks(design: Design, measurement: Measurement) -> tuple[Figures, list[Check]]:
    """Return the figures and checks of what the sweep covers.

    Any other check has no figure. A pass band is judged as far as it was swept.
    """
    spec, target = design.spec, design.target
    terminations = design.port_impedances[:2] or (spec.impedance,) * 2
    whole = measurement.referred_to(terminations) if measurement.phased.all() else measurement
    frequency, s = _add_band_edges(whole.frequency, whole.s, design)
    figures = figures_in(design, frequency, s)
    through, reflected = whole.measured[1, 0], whole.measured.diagonal().any()
    if not through:
        figures = Figures(return_loss_db=figures.return_loss_db)
    if not reflected:
        figures = replace(figures, return_loss_db=None)
    covered = [each for each in spec.reject if through and frequency[0] <= each.low and each.high <= frequency[-1]]
    checks = list(response_checks(spec.model_copy(update={"reject": covered}), target, figures, frequency, s, np.inf))
    checks += [
        Check(name=f"{REJECTION} {each}", required=each.by, got=None, unit="dB", ok=False)
        for each in spec.reject
        if each not in covered
    ]
    return figures, [replace(check, advice="") for check in checks]


def figures_in(design: Design, frequency: Reals, s: Complexes) -> Figures:
    """Return the figures of a sweep. One that leaves out the pass band, as a notch's may, gives only frequencies."""
    target = design.target
    if within(frequency, target.passbands).any():
        return replace(figures_as_found(frequency, s, target), reentry_hz=None)
    found = figures_as_found(frequency, s, replace(target, passbands=((frequency[0], frequency[-1]),)))
    return Figures(center_hz=found.center_hz, low_3db_hz=found.low_3db_hz, high_3db_hz=found.high_3db_hz)


def _add_band_edges(frequency: Reals, s: Complexes, design: Design) -> tuple[Reals, Complexes]:
    """Return the frequencies and magnitudes with every band edge added, interpolated in decibels."""
    target = design.target
    bands = [*target.passbands, *target.matched, *((each.low, each.high) for each in design.spec.reject)]
    edges = np.array([target.center, *(edge for band in bands for edge in band)])
    more = np.union1d(frequency, edges[(edges > frequency[0]) & (edges < frequency[-1])])
    levels = np.array([np.interp(more, frequency, trace) for trace in decibels(s).reshape(len(s), -1).T])
    return more, (10 ** (levels.T / 20)).reshape(-1, *s.shape[1:]).astype(complex)
