"""The frequencies that each branch of a notch or a duplexer passes and stops, read from the spec's needs. All in Hz."""

from __future__ import annotations

from dataclasses import dataclass

from cadgen.spec import units
from cadgen.spec.constants import MHZ
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.synthesis.levels import Band
from cadgen.synthesis.stated_needs import pass_bands, port_count
from cadgen.synthesis.target import Kind, Target

FREQUENCIES = (45 * MHZ, 1320 * MHZ)
SPACINGS = (0.001, 0.08)  # of pass and notch, as a share of the frequency
SHOWN = 12.0  # spacings to either side, that the plot shows


@dataclass(frozen=True)
class Channel:
    """What one branch is tuned to."""

    name: str  # "low" or "high" in a duplexer; empty in a notch
    passes: float
    stops: float

    @property
    def spacing(self) -> float:
        """Return the distance from pass to notch, as a share of the frequency."""
        return abs(self.stops / self.passes - 1)


def channels_of(spec: Spec) -> tuple[Channel, ...]:
    """Return a duplexer's two channels, or a notch's one.

    A notch lies on the deepest rejection, and passes the band that is nearest to that.
    """
    if port_count(spec) == 3:
        low, high = _middle(pass_bands(spec)[-1]), _middle(pass_bands(spec, 3)[0])
        return Channel("low", low, high), Channel("high", high, low)
    deepest = max(spec.reject, key=lambda each: each.by)
    stops = _middle((deepest.low, deepest.high))
    nearest = min(pass_bands(spec), key=lambda band: min(abs(edge - stops) for edge in band))
    reach = 2 * min(abs(edge - stops) for edge in nearest)  # of a wide band, only the near end matters
    return (Channel("", min(max(_middle(nearest), stops - reach), stops + reach), stops),)


def passes_both_sides(spec: Spec) -> bool:
    """Return whether a notch has bands to pass both below and above it."""
    stops = channels_of(spec)[0].stops
    return port_count(spec) == 2 and pass_bands(spec)[0][0] < stops < pass_bands(spec)[-1][0]


def target_of(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the band around the pass and the notch, which sweeps centre on. Refuse what cavities cannot do."""
    _require_needs(spec, is_notch=kind == "bandstop")
    channel = channels_of(spec)[0]
    _require_range(spec, channel)
    apart = abs(channel.stops - channel.passes)
    low, high = (
        (channel.stops - apart, channel.stops + apart) if kind == "bandstop" else (channel.passes, channel.stops)
    )
    edges = [edge for band in (*spec.must_pass, *spec.reject, *spec.isolation) for edge in (band.low, band.high)]
    reach = min(SHOWN * apart, 0.3 * low)
    return Target(
        kind="bandstop" if kind == "bandstop" else "bandpass",
        response=spec.response or "butterworth",
        order=order,
        low=low,
        high=high,
        half_power_edges=False,
        ripple_db=0.0,
        passbands=pass_bands(spec),
        ladder=False,
        shown=(min(low - reach, *edges), max(high + reach, *edges)),
    )


def _middle(band: Band) -> float:
    return (band[0] + band[1]) / 2


def _require_needs(spec: Spec, *, is_notch: bool) -> None:
    """Refuse a spec that gives a textbook band, or that lacks a frequency to pass or to stop."""
    like = f"run `cadgen new {spec.topology}` for an example"
    if not pass_bands(spec):
        raise SpecError("must_pass", f"{spec.topology} is designed for the frequencies that it must pass", like)
    for key in ("center", "bandwidth", "passband", "cutoff", "edges", "drawn_return_loss"):
        if getattr(spec, key) is not None:
            raise SpecError(
                key, f"{spec.topology} takes its frequencies from must_pass, and has no prototype", "remove it"
            )
    if is_notch and not spec.reject:
        raise SpecError("reject", "cavity-notch has nothing to stop", "add the frequency that it is to stop")
    if not is_notch and not pass_bands(spec, 3):
        raise SpecError("must_pass", "no band leads to port 3", "add the higher channel, with port = 3")
    if not is_notch and not (spec.isolation or spec.reject):
        raise SpecError("isolation", "a duplexer is designed for its isolation", f"give it at both channels, or {like}")


def _require_range(spec: Spec, channel: Channel) -> None:
    """Refuse frequencies that no stock tube suits, and a notch too near to the pass or too far from it."""
    if not FREQUENCIES[0] <= min(channel.passes, channel.stops) <= max(channel.passes, channel.stops) <= FREQUENCIES[1]:
        cause = f"{units.hertz(channel.passes)} or {units.hertz(channel.stops)} is outside the range of {spec.topology}"
        raise SpecError(
            "must_pass", cause, f"use {units.format_range(*FREQUENCIES, units.FREQUENCY)}, or leave topology out"
        )
    if not 0.999 * SPACINGS[0] <= channel.spacing <= 1.001 * SPACINGS[1]:
        cause = f"the notch lies {100 * channel.spacing:.2g} % from what must pass"
        way_out = f"keep them {100 * SPACINGS[0]:g} to {100 * SPACINGS[1]:g} % apart"
        raise SpecError("must_pass", cause, way_out + ", or leave topology out" * (channel.spacing > SPACINGS[1]))
