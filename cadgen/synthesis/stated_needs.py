"""The needs of a spec with `must_pass`: its limits, the kinds of filter that suit them, and its contradictions."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.spec.bands import Reject, SpecBand
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import CheckKind, Limit
from cadgen.synthesis.needs import Needs, stop_band_limits
from cadgen.synthesis.target import Kind, stated_return_loss

DEFAULT_RETURN_LOSS = 14.0  # dB: a standing-wave ratio of 1.5
LOSS_CEILING = 6.0  # dB, where the spec gives none: with more, a filter is mostly an attenuator
DEFAULT_YIELD = 0.9


def required_yield(spec: Spec) -> float | None:
    """Return the share of built filters that must keep every limit, or None if the yield is no check."""
    return spec.min_yield or (DEFAULT_YIELD if spec.must_pass else None)


def pass_bands(spec: Spec, port: int = 2) -> tuple[Band, ...]:
    """Return the bands that must get from port 1 to this port, lowest first."""
    return tuple(sorted((each.low, each.high) for each in spec.must_pass if each.port == port))


def port_count(spec: Spec) -> int:
    """Return 3 if the spec gives an isolation or any band for port 3, and otherwise 2."""
    return (
        3 if spec.isolation or 3 in {each.port for each in spec.must_pass} | {each.port for each in spec.reject} else 2
    )


def stated_needs(spec: Spec, kind: Kind, matched_ports: tuple[int, ...]) -> Needs:
    """Return the limits that `must_pass`, `reject` and `isolation` put on a filter of this kind.

    The return loss holds at `matched_ports`, counted from 0. An active filter has none.
    """
    passing = pass_bands(spec)
    low, high = passing[0][0], max(band[1] for band in passing)
    if kind == "bandstop":
        low, high = min(each.low for each in spec.reject), max(each.high for each in spec.reject)
    low, high = {"lowpass": (high, high), "highpass": (low, low)}.get(kind, (low, high))
    limits = [limit for index in range(len(spec.must_pass)) for limit in _pass_band_limits(spec, index, matched_ports)]
    return Needs(
        kind=kind,
        low=low,
        high=high,
        passbands=passing,
        matched=(*passing, *pass_bands(spec, 3)) if matched_ports else (),
        limits=(*limits, *stop_band_limits(spec, spec.reject, (passing, pass_bands(spec, 3)))),
    )


def _pass_band_limits(spec: Spec, index: int, matched_ports: tuple[int, ...]) -> Iterator[Limit]:
    """Yield the limits of one entry of `must_pass`."""
    band = spec.must_pass[index]
    where = f" {band}" if len(spec.must_pass) > 1 else ""

    def limit(kind: CheckKind, title: str, key: str, bound: float, ports: tuple[int, int] | None = None) -> Limit:
        title += where + (" to port 3" if band.port == 3 and not ports else "")
        path, origin = ports or (band.port - 1, 0), ("must_pass", index, key)
        return Limit(kind=kind, ports=path, band=(band.low, band.high), bound=bound, title=title, origin=origin)

    return_loss = band.return_loss or stated_return_loss(spec) or DEFAULT_RETURN_LOSS
    for port in matched_ports:
        yield limit(CheckKind.RETURN_LOSS, "return loss", "return_loss", return_loss, (port, port))
    yield limit(CheckKind.INSERTION_LOSS, "insertion loss", "max_loss", band.max_loss or spec.max_loss or LOSS_CEILING)
    if band.max_ripple:
        yield limit(CheckKind.RIPPLE, "ripple", "max_ripple", band.max_ripple)
    if band.max_delay_ripple:
        yield limit(CheckKind.DELAY_RIPPLE, "group-delay ripple", "max_delay_ripple", band.max_delay_ripple)


def possible_kinds(spec: Spec) -> tuple[Kind, ...]:
    """Return the kinds of filter that could keep the spec's bands, by where its rejections lie."""
    if port_count(spec) == 3:
        return ("lowpass",)  # the path to port 2 of a diplexer
    below, between, above = map(bool, _rejections_by_side(spec))
    if between:
        return ("bandstop",)
    if below == above:
        return ("bandpass",)
    return ("highpass" if below else "lowpass", "bandpass", "bandstop")


def _rejections_by_side(spec: Spec) -> tuple[list[Reject], list[Reject], list[Reject]]:
    """Return the rejections to port 2 that lie below all of its pass bands, between two, and above all."""
    passing, own = pass_bands(spec), [each for each in spec.reject if each.port == 2]
    low, high = passing[0][0], max(band[1] for band in passing)
    below, above = [each for each in own if each.high < low], [each for each in own if each.low > high]
    return below, [each for each in own if each not in (*below, *above)], above


def require_consistent(spec: Spec) -> None:
    """Refuse needs that contradict each other, or that no one filter can keep, and name the two that clash."""
    for band in spec.must_pass:
        if band.max_delay_ripple and band.low == band.high:
            raise SpecError("must_pass.max_delay_ripple", f"the band {band} has no width", "give `from` and `to`")
        for reject in spec.reject:
            if reject.port == band.port and reject.low <= band.high and reject.high >= band.low:
                cause = f"the rejection {reject} overlaps the band that must pass {band}"
                raise SpecError("reject", cause, "move one of them, and leave a gap between the two")
    if not pass_bands(spec):
        raise SpecError("must_pass", "no band leads to port 2", "add the band that the low-pass side must pass")
    if port_count(spec) == 3:
        _require_diplexer_order(spec)
        return
    below, between, above = _rejections_by_side(spec)
    for other in (*below, *between[1:], *above) if between else ():
        low, high = sorted((between[0].low, other.low))
        if any(low < band.low < high for band in spec.must_pass):
            cause = (
                f"the rejection {between[0]} lies between two pass bands, which takes a band-stop, and no band-stop "
                f"also gives the rejection {other}"
            )
            raise SpecError("reject", cause, "design one filter for each of the two, and put them in a row")


def crossover_frequency(spec: Spec) -> float:
    """Return the geometric middle of the band between a diplexer's two sides, in which the spec requires nothing."""
    top, bottom = _bands_beside_crossover(spec)
    return math.sqrt(top.high * bottom.low)


def _bands_beside_crossover(spec: Spec) -> tuple[SpecBand, SpecBand]:
    """Return the highest band of a diplexer's low-pass side, and the lowest of its high-pass side."""
    low_side = [*(b for b in spec.must_pass if b.port == 2), *(r for r in spec.reject if r.port == 3)]
    high_side = [*(b for b in spec.must_pass if b.port == 3), *(r for r in spec.reject if r.port == 2)]
    if not high_side:
        raise SpecError("must_pass", "no band leads to port 3", "add one with port = 3")
    return max(low_side, key=lambda each: each.high), min(high_side, key=lambda each: each.low)


def _require_diplexer_order(spec: Spec) -> None:
    """Refuse bands that do not lie below one crossover frequency for port 2, and above it for port 3."""
    top, bottom = _bands_beside_crossover(spec)
    if top.high >= bottom.low:
        cause = f"the band {top} belongs to a diplexer's low-pass side, and the band {bottom} to its high-pass side"
        raise SpecError("must_pass", cause, "pass the lower bands to port 2, and the higher ones to port 3")
