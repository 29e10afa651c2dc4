"""The goals of a fit with `must_pass`. They are stricter than the limits, so that built filters still meet those."""

from __future__ import annotations

from dataclasses import replace

from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import STOP_BAND_KINDS, CheckKind
from cadgen.synthesis.needs import Needs
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Topology

DRIFT = 0.025  # of the frequency: each stop band of a low- or high-pass is widened by this on both sides
MATCH_DRIFT = 0.01  # and each pass band that does not end at a ripple edge; less in a band narrower than 10 %
REJECTION_RESERVE = 1.5  # dB
FAR_SIDE = 1.15  # a low- or high-pass is matched by this factor beyond the far end of the bands that must pass


def fit_goals(spec: Spec, topology: Topology, target: Target, needs: Needs) -> Needs:
    """Return the limits for a fit to the band and the return loss that the spec records as chosen.

    An equal-ripple band-pass aims at its prototype alone, since the order and the band have set its rejections.
    Other kinds have zeros or lengths to place, so they aim at the needs' rejections too, and at a match only
    where a signal passes.
    """
    if topology.planning.drawn_to == "limits":
        return needs
    drawn = topology.needs(spec.model_copy(update={"max_loss": None}), target).without(*STOP_BAND_KINDS)
    if target.kind == "bandpass" and not target.half_power_edges:
        return drawn
    matched = _matched_bands(topology, target, needs)
    return_loss = spec.drawn_return_loss or needs.return_loss_db or 0.0
    matches = {limit.ports: replace(limit, bound=return_loss) for limit in needs.of_kind(CheckKind.RETURN_LOSS)}
    stops = [
        replace(limit, band=_stop_band(limit.band, topology, target), bound=limit.bound + REJECTION_RESERVE)
        for limit in needs.of_kind(*STOP_BAND_KINDS)
    ]
    goals = drawn.without(CheckKind.RETURN_LOSS, CheckKind.INSERTION_LOSS)
    passbands = needs.passbands if topology.ports > 2 else drawn.passbands if goals.limits else matched
    goals = replace(goals, passbands=passbands, matched=matched if matches else ())
    return goals.adding(*(replace(limit, band=band) for limit in matches.values() for band in matched), *stops)


def _matched_bands(topology: Topology, target: Target, needs: Needs) -> tuple[Band, ...]:
    """Return where the fit seeks a match: from the far end of the signals to the ripple edge, or else around each."""
    signals = needs.signal_bands
    if target.half_power_edges or target.kind == "bandstop" or topology.ports > 2:
        return tuple(_widen(band, MATCH_DRIFT * min(10 * target.fractional_bandwidth or 1.0, 1.0)) for band in signals)
    if target.kind == "lowpass":
        return ((min(signals[0][0] / FAR_SIDE, 0.7 * target.high), target.high),)
    top = max(max(top for _, top in signals) * FAR_SIDE, 1.4 * target.low)
    return ((target.low, target.passbands[0][1] if target.has_two_edges else top),)


def _stop_band(band: Band, topology: Topology, target: Target) -> Band:
    """Return a stop band widened to allow for drift. A notch that is designed to its stop band takes its own edges."""
    if target.kind in ("lowpass", "highpass"):
        return _widen(band, DRIFT)
    if topology.planning.drawn_to == "stop band":
        return min(band[0], target.low), max(band[1], target.high)
    return band


def _widen(band: Band, share: float) -> Band:
    return band[0] * (1 - share), band[1] * (1 + share)
