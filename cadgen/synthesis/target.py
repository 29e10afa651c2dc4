"""The prototype that a filter is designed ("drawn") to, scaled to its band.

What it must do is separate: see `Needs`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.coupling import ladder_matrix
from cadgen.synthesis.coupling_matrix import CouplingMatrix
from cadgen.synthesis.generalised_chebyshev import folded_matrix
from cadgen.synthesis.levels import Band
from cadgen.synthesis.prototypes import Prototype, prototype

Kind = Literal["lowpass", "highpass", "bandpass", "bandstop"]

DEFAULT_RETURN_LOSS = 20.0
EQUAL_RIPPLE = ("chebyshev", "elliptic")
HIGHPASS_REACH = 4.0  # a high-pass is judged up to this multiple of its cutoff
_NOMINAL_LOWEST = 0.01  # and a low-pass from this one


@dataclass(frozen=True, kw_only=True)
class Target:
    """A low-pass prototype with its frequency transformation: the ideal response that seeds and fits aim at."""

    kind: Kind
    response: str
    order: int
    low: float  # the edges as the spec gives them (Hz); both are the cutoff of a low- or high-pass
    high: float
    half_power_edges: bool  # whether they are 3 dB edges
    ripple_db: float
    passbands: tuple[Band, ...]  # the bands that it is drawn to pass
    ladder: bool = True  # whether the filter is built from `prototype`
    equal_ends: bool = False  # a band filter too has equal terminations, as a low- or high-pass always has
    shown: Band | None = None  # the plot keeps within this band, such as all that is known of a bought part
    zeros: tuple[float, ...] = ()  # the transmission zeros of a cross-coupled band-pass (Hz), lowest first

    @property
    def center(self) -> float:
        """Return the geometric mean of the edges, or the cutoff."""
        return math.sqrt(self.low * self.high)

    @property
    def prototype(self) -> Prototype:
        """Return the all-pole ladder. A response with zeros takes Chebyshev's here, for estimates only."""
        response = "chebyshev" if self.response == "elliptic" else self.response
        equal_ends = self.equal_ends or self.kind in ("lowpass", "highpass")
        return prototype(response, self.order, self.ripple_db, equal_ends=equal_ends)

    @property
    def matrix(self) -> CouplingMatrix:
        """Return the folded coupling matrix of a band-pass filter."""
        if not self.zeros:
            return ladder_matrix(self.prototype)
        folded = folded_matrix(self.order, self.ripple_db, tuple(self.omega(np.array(self.zeros)).tolist()))
        # A triplet cannot lie in the middle of an even order, and is built on the input's side of it.
        return CouplingMatrix(folded.m[::-1, ::-1]) if len(self.zeros) == 1 and self.order % 2 == 0 else folded

    @property
    def half_power_width(self) -> float:
        """Return the ideal response's width at 3 dB, over its width between the normalised frequencies -1 and 1."""
        return float(np.ptp(self.matrix.half_power_edges)) / 2 if self.zeros else self.prototype.half_power

    def ideal_s(self, omega: Reals) -> Complexes:
        """Return the lossless S-parameters [n, 2, 2] at normalised frequencies, with the cross couplings' zeros."""
        return (self.matrix if self.zeros else self.prototype).s(omega)

    @property
    def has_two_edges(self) -> bool:
        """Return whether the prototype's negative and positive frequencies map onto different ones of the filter."""
        return self.kind in ("bandpass", "bandstop")

    @property
    def edge_omega(self) -> float:
        """Return the prototype's normalised frequency at the spec's edges."""
        return self.prototype.half_power if self.half_power_edges else 1.0

    @property
    def fractional_bandwidth(self) -> float:
        """Return the fractional bandwidth between the frequencies where the prototype's normalised one is 1."""
        width = (self.high - self.low) / self.center
        return width * self.edge_omega if self.kind == "bandstop" else width / self.edge_omega

    def omega(self, frequency: Reals) -> Reals:
        """Return the prototype's normalised frequency for each frequency in Hz."""
        ratio = frequency / self.center
        if self.kind in ("bandpass", "bandstop"):
            ratio = (ratio - 1 / ratio) * self.center / (self.high - self.low)
        with np.errstate(divide="ignore"):
            return self.edge_omega * (ratio if self.kind in ("lowpass", "bandpass") else -1 / ratio)

    def frequency(self, omega: Reals) -> Reals:
        """Return the frequency in Hz for each of the prototype's normalised ones."""
        ratio = omega / self.edge_omega if self.kind in ("lowpass", "bandpass") else -self.edge_omega / omega
        if self.kind in ("lowpass", "highpass"):
            return self.center * np.abs(ratio)
        half = ratio * (self.high - self.low) / (2 * self.center)
        return self.center * (half + np.sqrt(half**2 + 1))


def ripple_for(return_loss_db: float) -> float:
    """Return the ripple of a lossless filter with this return loss, both in dB. The function is its own inverse."""
    return -10 * math.log10(1 - 10 ** (-return_loss_db / 10))


def stated_return_loss(spec: Spec) -> float | None:
    """Return the return loss in dB that the spec states by any of its three keys, or None."""
    if spec.ripple is not None:
        return ripple_for(spec.ripple)
    if spec.swr is not None:
        return -20 * math.log10((spec.swr - 1) / (spec.swr + 1))
    return spec.return_loss


def required_return_loss(spec: Spec) -> float | None:
    """Return the return loss in dB that the prototype is designed to. `drawn_return_loss` may set it above the limit.

    A response without ripple has only the return loss that the spec states, and with `must_pass` it has None.
    """
    if (spec.response or "chebyshev") in EQUAL_RIPPLE:
        return spec.drawn_return_loss or stated_return_loss(spec) or DEFAULT_RETURN_LOSS
    return None if spec.must_pass else stated_return_loss(spec)


def band_edges(spec: Spec, kind: Kind) -> Band:
    """Return the edges that the spec gives, in Hz, or refuse keys that this kind of filter does not take."""
    if kind in ("lowpass", "highpass"):
        for key in ("center", "bandwidth", "passband"):
            if getattr(spec, key) is not None:
                raise SpecError(key, f"{spec.topology} has a cutoff, not a band", f"remove {key} and give cutoff")
        if spec.cutoff is None:
            raise SpecError("cutoff", "it is missing", 'give it, as in cutoff = "720 MHz"')
        return spec.cutoff, spec.cutoff
    if spec.cutoff is not None:
        raise SpecError("cutoff", f"{spec.topology} has a band, not a cutoff", "remove it; give center and bandwidth")
    if kind == "bandpass" and spec.passband:
        if spec.center is not None or spec.bandwidth is not None:
            raise SpecError("passband", "it sets the same thing as center and bandwidth", "keep one or the other")
        return spec.passband
    if spec.center is None or spec.bandwidth is None:
        key = "center" if spec.center is None else "bandwidth"
        raise SpecError(key, "it is missing", 'give center and bandwidth, as in "1090 MHz" and "9 %"')
    width = spec.bandwidth.value * (spec.center if spec.bandwidth.quantity is units.FRACTION else 1.0)
    if not 1e-7 < width / spec.center < 100:
        raise SpecError("bandwidth", f"{spec.bandwidth} is absurd at {units.hertz(spec.center)}", "check both units")
    mean = math.hypot(spec.center, width / 2)
    return mean - width / 2, mean + width / 2


def target_for(spec: Spec, kind: Kind, order: int, equal_ends: bool = False, ripple_share: float = 1.0) -> Target:
    """Return the prototype of this order, scaled to the spec's band.

    Rejections that lie in the pass band are refused.
    """
    response = spec.response or "chebyshev"
    if spec.edges == "ripple" and response not in EQUAL_RIPPLE:
        raise SpecError("edges", f"a {response} response has no ripple edges", 'remove it, or write edges = "3 dB"')
    low, high = band_edges(spec, kind)
    stated: dict[str, tuple[Band, ...]] = {
        "lowpass": ((_NOMINAL_LOWEST * high, high),),
        "highpass": ((low, HIGHPASS_REACH * low),),
        "bandpass": ((low, high),),
        "bandstop": (spec.passband,) if spec.passband else ((low / 2, low), (high, 1.5 * high)),
    }
    target = Target(
        kind=kind,
        response=response,
        order=order,
        low=low,
        high=high,
        half_power_edges=spec.edges == "3 dB" or response not in EQUAL_RIPPLE,
        ripple_db=ripple_for(required_return_loss(spec) or DEFAULT_RETURN_LOSS),
        passbands=stated[kind],
        equal_ends=equal_ends,
        zeros=spec.zeros or (),
    )
    _check_rejects(spec, target)
    if target.half_power_edges and not (kind == "bandstop" and spec.passband):
        return _narrow_to_inner_band(target, ripple_share)
    return target


def _narrow_to_inner_band(target: Target, ripple_share: float) -> Target:
    """Narrow the pass band of a target that is given by its 3 dB edges, where the match and the loss cannot hold.

    The inner band is `ripple_share` of the ripple band of an equal-ripple response, and the middle half of any other.
    """
    inner = ripple_share if target.response in EQUAL_RIPPLE else 0.5
    low, high = sorted(float(edge) for edge in target.frequency(np.array([-inner, inner])))
    first, last = target.passbands[0][0], target.passbands[-1][1]
    bands: dict[str, tuple[Band, ...]] = {
        "lowpass": ((first, high),),
        "highpass": ((low, max(last, 2 * low)),),
        "bandpass": ((low, high),),
        "bandstop": ((min(first, low / 2), low), (high, max(last, 1.2 * high))),
    }
    return replace(target, passbands=bands[target.kind])


def _check_rejects(spec: Spec, target: Target) -> None:
    """Refuse a rejection that lies in the pass band."""
    passbands = {"lowpass": ((0.0, target.high),), "highpass": ((target.low, math.inf),)}
    for low, high in passbands.get(target.kind, target.passbands):
        for reject in (each for each in spec.reject if each.port == 2):
            if reject.low < high and reject.high > low and not (reject.low == reject.high in (low, high)):
                raise SpecError(
                    "reject", f"the rejection {reject} lies in the pass band", "move it out, or change the pass band"
                )
