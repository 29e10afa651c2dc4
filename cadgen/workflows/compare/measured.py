"""Judge the measurement itself by the build's limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cadgen.design.checks import margin_checks
from cadgen.design.result import Check, Design, Figures
from cadgen.design.tolerance.deviation import figures_as_found, needs_as_found
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec.measurement import Measurement
from cadgen.spec.units import hertz
from cadgen.synthesis.levels import decibels, in_bands
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS, CheckKind, Limit, margins


@dataclass(frozen=True)
class MeasuredVerdict:
    """What a measurement shows of a build's limits."""

    figures: Figures | None  # None unless it is of the path from port 1 to port 2
    checks: tuple[Check, ...]  # one that has no figure was not measured
    not_measured: tuple[str, ...]  # the limits, and the parts of their bands, that the sweep does not show

    @property
    def meets_spec(self) -> bool:
        """Return whether no check that has a figure is missed."""
        return all(check.ok for check in self.checks if check.got is not None)


def judge_measurement(design: Design, measurement: Measurement, ports: tuple[int, ...]) -> MeasuredVerdict:
    """Judge a measurement between these `ports` of the filter, counted from 0.

    A miss anywhere in the sweep is a miss. A pass band is kept as far as it was swept, but a stop band only if all of
    it was. Leakage is part of what was measured, so no allowance is made for it. The design's checks of power are
    carried over where they miss, since no analyser shows those.
    """
    terminations = design.port_impedances or (design.spec.impedance,) * design.s.shape[-1]
    if measurement.phased.all():
        measurement = measurement.referred_to(tuple(terminations[port] for port in ports))
    frequency, between = _add_band_edges(measurement.frequency, measurement.s, design)
    s = np.full((len(frequency), *design.s.shape[1:]), np.nan, complex)
    measured, phased = np.zeros((2, *design.s.shape[1:]), bool)
    for out, into in np.argwhere(measurement.measured):
        place = ports[out], ports[into]
        place = (2, 1) if place == (1, 2) else place  # an isolation is the same both ways
        s[:, place[0], place[1]] = between[:, out, into]
        measured[place], phased[place] = True, measurement.phased[out, into]

    def is_shown(limit: Limit) -> bool:
        has_trace = (phased if limit.kind is CheckKind.DELAY_RIPPLE else measured)[limit.ports]
        return bool(has_trace and limit.band[0] <= frequency[-1] and limit.band[1] >= frequency[0])

    found_at = needs_as_found(frequency, s, design.needs, design.target) if measured[1, 0] else design.needs
    limits = [
        replace(each, reference=found_at.peak_bands, notch=each.notch and (found_at.low, found_at.high))
        if each.kind in EDGE_KINDS
        else each
        for each in design.needs.limits
    ]
    shown = {limit.title for limit in limits if is_shown(limit)}
    # A limit that the sweep does not show takes the figure from its check only if no other limit gives it one.
    judged = [limit for limit in limits if is_shown(limit) or limit.title not in shown]
    found = [
        each if is_shown(each.limit) else replace(each, readings=each.readings * np.nan, room=each.room * np.nan)
        for each in margins(judged, frequency, s)
    ]
    checks = [
        replace(check, got=None, ok=False) if check.ok and _is_cut_short(check, frequency) else check
        for check in margin_checks(found)
    ]
    missing = [check.name for check in checks if check.got is None and check.name not in shown]
    missing += dict.fromkeys(part for limit in filter(is_shown, limits) for part in _unswept_parts(limit, frequency))
    checks += [check for check in design.checks if check.kind is CheckKind.POWER and not check.ok]
    figures = None
    if ports[:2] == (0, 1):
        figures = figures_in(design, frequency, between)
        figures = figures if measured[1, 0] else Figures(return_loss_db=figures.return_loss_db)
        figures = figures if measured.diagonal().any() else replace(figures, return_loss_db=None)
    return MeasuredVerdict(figures, tuple(checks), tuple(missing))


def figures_in(design: Design, frequency: Reals, s: Complexes) -> Figures:
    """Return the figures of a sweep. One that leaves out the pass band, as a notch's may, gives only frequencies."""
    needs, target, unseen = design.needs, design.target, (0, design.s.shape[-1] - s.shape[-1])
    s = np.pad(s, ((0, 0), unseen, unseen))  # a diplexer's port 2 is not matched where port 3's band passes
    if in_bands(frequency, needs.passbands).any():
        return replace(figures_as_found(frequency, s, needs, target), reentry_hz=None)
    found = figures_as_found(frequency, s, replace(needs, passbands=((frequency[0], frequency[-1]),)), target)
    return Figures(center_hz=found.center_hz, low_3db_hz=found.low_3db_hz, high_3db_hz=found.high_3db_hz)


def _is_cut_short(check: Check, frequency: Reals) -> bool:
    """Return whether a check is of a stop band that reaches beyond the sweep."""
    if check.kind not in STOP_BAND_KINDS or check.band_hz is None:
        return False
    return bool(check.band_hz[0] < frequency[0] or check.band_hz[1] > frequency[-1])


def _unswept_parts(limit: Limit, frequency: Reals) -> Iterator[str]:
    """Name the ends of a limit's band that lie outside the sweep."""
    if limit.kind not in EDGE_KINDS and limit.band[0] < frequency[0] * (1 - 1e-6):
        yield f"{limit.title}, below {hertz(frequency[0])}"
    if limit.kind not in EDGE_KINDS and limit.band[1] > frequency[-1] * (1 + 1e-6):
        yield f"{limit.title}, above {hertz(frequency[-1])}"


def _add_band_edges(frequency: Reals, s: Complexes, design: Design) -> tuple[Reals, Complexes]:
    """Return the sweep with every band edge added, interpolated in decibels and in phase."""
    bands = [*design.needs.signal_bands, *design.needs.stop_bands]
    edges = np.array([design.needs.center, *(edge for band in bands for edge in band)])
    more = np.union1d(frequency, edges[(edges > frequency[0]) & (edges < frequency[-1])])
    traces = [
        10 ** (np.interp(more, frequency, decibels(trace)) / 20)
        * np.exp(1j * np.interp(more, frequency, np.unwrap(np.angle(trace))))
        for trace in s.reshape(len(s), -1).T
    ]
    return more, np.array(traces).T.reshape(-1, *s.shape[1:])
