"""What a filter must do, as a list of limits.

The prototype that it is designed to is a separate thing: see `Target`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from cadgen.spec.bands import Reject
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.limits import EDGE_KINDS, STOP_BAND_KINDS, CheckKind, Limit
from cadgen.synthesis.target import Kind, Target, required_return_loss

CUTOFF_TOLERANCE = 0.01  # how far a 3 dB cutoff may lie from the spec's, as a share of it
EDGE_TOLERANCE = 0.03  # and each 3 dB edge of a band, as a share of the band's width
S21 = (1, 0)


@dataclass(frozen=True, kw_only=True)
class Needs:
    """The limits that decide the verdict, and the bands in which the headline figures are read. Frequencies in Hz."""

    kind: Kind
    low: float  # the edges that were asked for; both are the cutoff of a low- or high-pass
    high: float
    passbands: tuple[Band, ...]  # where the insertion loss is read
    matched: tuple[Band, ...]  # where the return loss is read
    limits: tuple[Limit, ...] = ()
    implied: tuple[Reject, ...] = ()  # rejections that the topology takes as read; a resolved spec states them

    @property
    def center(self) -> float:
        """Return the geometric mean of the edges, or the cutoff."""
        return math.sqrt(self.low * self.high)

    @property
    def return_loss_db(self) -> float | None:
        """Return the highest return loss that is required anywhere, or None if none is."""
        return max((limit.bound for limit in self.of_kind(CheckKind.RETURN_LOSS)), default=None)

    @property
    def peak_bands(self) -> tuple[Band, ...]:
        """Return where the top of the pass band is sought. That of a band-pass may lie a little outside its band."""
        if self.kind != "bandpass":
            return self.passbands
        reach = min(1.25, 1 + 3 * (self.high - self.low) / self.center)
        return ((self.low / reach, self.high * reach),)

    @property
    def signal_bands(self) -> list[Band]:
        """Return every band that passes or is matched at any port, each once."""
        limited = (limit.band for limit in self.without(*EDGE_KINDS, *STOP_BAND_KINDS).limits)
        return sorted({*self.passbands, *self.matched, *limited})

    @property
    def stop_bands(self) -> list[Band]:
        return [limit.band for limit in self.of_kind(*STOP_BAND_KINDS)]

    def of_kind(self, *kinds: CheckKind) -> tuple[Limit, ...]:
        """Return the limits of these kinds."""
        return tuple(limit for limit in self.limits if limit.kind in kinds)

    def without(self, *kinds: CheckKind) -> Needs:
        """Return the needs without the limits of these kinds."""
        return replace(self, limits=tuple(limit for limit in self.limits if limit.kind not in kinds))

    def adding(self, *limits: Limit) -> Needs:
        """Return the needs with further limits."""
        return replace(self, limits=(*self.limits, *limits))


def textbook_needs(spec: Spec, target: Target) -> Needs:
    """Return the limits of a spec that gives the filter's own band or cutoff, for a two-port matched at both ends."""
    return needs_in_band(spec, target, required_return_loss(spec))


def needs_in_band(
    spec: Spec,
    target: Target,
    return_loss_db: float | None,
    *,
    matched: tuple[Band, ...] | None = None,
    matched_ports: tuple[int, ...] = (0, 1),
    implied: tuple[Reject, ...] = (),
) -> Needs:
    """Return the limits of a spec whose pass band is the prototype's own.

    The return loss, if any is required, holds at `matched_ports` over the `matched` bands, by default the pass bands.
    """
    matched = target.passbands if matched is None else matched
    needs = Needs(
        kind=target.kind, low=target.low, high=target.high, passbands=target.passbands, matched=matched, implied=implied
    )
    limits = list(_edge_limits(needs)) if target.half_power_edges else []
    if return_loss_db is not None:
        limits += [
            Limit(kind=CheckKind.RETURN_LOSS, ports=(port, port), band=band, bound=return_loss_db, title="return loss")
            for port in matched_ports
            for band in matched
        ]
    if spec.max_loss is not None:
        limits += [
            Limit(kind=CheckKind.INSERTION_LOSS, ports=S21, band=band, bound=spec.max_loss, title="insertion loss")
            for band in target.passbands
        ]
    return needs.adding(*limits, *stop_band_limits(spec, (*spec.reject, *implied), (target.passbands, ())))


def stop_band_limits(spec: Spec, rejects: Iterable[Reject], passbands: tuple[tuple[Band, ...], ...]) -> Iterator[Limit]:
    """Yield a limit for each rejection and each band of isolation. `passbands` are those to port 2 and to port 3."""
    for index, each in enumerate(rejects):
        if each.relative and not passbands[each.port - 2]:
            cause = f"no band passes to port {each.port} that the rejection {each} could count from"
            raise SpecError("reject.relative", cause, "remove it, or give must_pass for that port")
        yield Limit(
            kind=CheckKind.REJECTION,
            ports=(each.port - 1, 0),
            band=(each.low, each.high),
            bound=each.by,
            title=f"{'relative ' * each.relative}rejection {each}{' to port 3' * (each.port == 3)}",
            reference=passbands[each.port - 2] if each.relative else (),
            origin=("reject", index, "by"),
        )
    for index, band in enumerate(spec.isolation):
        yield Limit(
            kind=CheckKind.ISOLATION,
            ports=(2, 1),
            band=(band.low, band.high),
            bound=band.by,
            title=f"isolation {band}",
            origin=("isolation", index, "by"),
        )


def edge_tolerance(low: float, high: float) -> float:
    """Return how far a 3 dB edge may lie from the spec's, in Hz."""
    return EDGE_TOLERANCE * (high - low) or CUTOFF_TOLERANCE * low


def _edge_limits(needs: Needs) -> Iterator[Limit]:
    """Yield a limit on the frequency of each 3 dB edge: two for a band, and one for a cutoff."""
    tolerance, single = edge_tolerance(needs.low, needs.high), needs.kind in ("lowpass", "highpass")
    edges = (
        (CheckKind.LOWER_EDGE, needs.low, "lower", "lowpass"),
        (CheckKind.UPPER_EDGE, needs.high, "upper", "highpass"),
    )
    for kind, edge, side, lacking in edges:
        if needs.kind != lacking:
            yield Limit(
                kind=kind,
                ports=S21,
                band=(edge - tolerance, edge + tolerance),
                bound=edge,
                title="3 dB edge" if single else f"{side} 3 dB edge",
                reference=needs.peak_bands,
                notch=(needs.low, needs.high) if needs.kind == "bandstop" else None,
            )
