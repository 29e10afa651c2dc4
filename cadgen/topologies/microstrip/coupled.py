"""What the microstrip band-pass topologies share: gaps from coupling coefficients, and feeds from the external Q."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from cadgen.shapes.plane import Point
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.coupling import couplings, external_q
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Values
from cadgen.topologies.microstrip.medium import MicrostripMedium, round_to_10um
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.registry import find_topology

Coupling = Callable[[float, float], float]  # the coupling coefficient of two resonators, from their width and gap (m)

COUPLING_RESERVE = 1.2  # the finest gap should give this multiple of the strongest coupling that is needed
LEAST_COUPLING_RESERVE = 0.9  # below this multiple the spec is refused, since the closed forms cannot be that far out
TAP_ROOM = 1.2  # a seed's tap lies at least this multiple of its lowest position from the ground


def narrowest_bandwidth(spec: Spec) -> float:
    """Return the narrowest fractional bandwidth that the spec's topology accepts."""
    return (find_topology(spec.topology).bandwidths or (0.0,))[0]


def prototype_couplings(target: Target) -> tuple[float, ...]:
    """Return the coupling coefficients between neighbouring resonators that the prototype needs."""
    return couplings(target.prototype, target.fractional_bandwidth)


def prototype_external_q(target: Target) -> tuple[float, float]:
    """Return the external Q at the input and at the output that the prototype needs."""
    return external_q(target.prototype, target.fractional_bandwidth)


def resonator_width(medium: MicrostripMedium, target: Target, coupling: Coupling, best: float, least: float) -> float:
    """Return the width nearest to `best`, and no less than `least`, at which the finest gap couples strongly enough.

    Narrower strips couple more. A band that no width can reach is refused.
    """
    tightest, finest = max(prototype_couplings(target)), medium.rules.min_gap
    width = medium.pinned_length("width", round_to_10um(max(best, least)))
    if coupling(width, max(medium.height / 2, finest)) >= COUPLING_RESERVE * tightest:
        return width  # a usual gap is enough, which spares the cross-sections of the finest
    while (
        "width" not in medium.spec.dimensions
        and width > least
        and coupling(width, finest) < COUPLING_RESERVE * tightest
    ):
        width = round_to_10um(max(0.75 * width, least))
    reserve = coupling(width, finest) / tightest
    if reserve < LEAST_COUPLING_RESERVE:
        too_fine = f"a gap finer than the {millimetres(finest)} that {medium.spec.board.fab} etches"
        if "width" in medium.spec.dimensions:
            raise SpecError("dimensions.width", f"resonators so wide need {too_fine}", "unpin it")
        widest = math.floor(800 * reserve * (target.high - target.low) / target.center) / 10
        narrower = (
            f"use a bandwidth of {widest:g} % or less, or"
            if widest >= 100 * narrowest_bandwidth(medium.spec)
            else "use"
        )
        raise SpecError("bandwidth", f"so wide a band needs {too_fine}", f"{narrower} a thicker laminate")
    return width


def gap_dimensions(medium: MicrostripMedium, target: Target, width: float, coupling: Coupling) -> dict[str, Dimension]:
    """Return gap_1, gap_2, ...: the gaps that give the prototype's couplings between resonators of this width."""
    found = {
        k: medium.gap_for(k, lambda gap: coupling(width, gap))
        for k in {round(k, 9) for k in prototype_couplings(target)}
    }
    row = [
        medium.gap(found[round(k, 9)], f"between resonators {number} and {number + 1}")
        for number, k in enumerate(prototype_couplings(target), 1)
    ]
    return number_dimensions("gap", row, target)


def tap_dimensions(
    medium: MicrostripMedium, target: Target, width: float, slope: float, origin: float, lowest: float, about: str
) -> dict[str, Dimension]:
    """Return the dimensions of the feeds that are tapped onto the end resonators, with their necks if the spec has any.

    A tap that lies an angle t from the resonator's voltage null gives Q = slope / (G sin^2 t), where `slope` is the
    resonator's susceptance slope (S) and G is the conductance that it sees (Wong, IEEE Trans. MTT-27(1), 1979).
    Dimensions count from `origin` (m) beyond that null, and a tap's lower edge stays above `lowest` (m). Where that is
    too far from the null, a neck of thin line makes G smaller.
    """
    assert medium.spec.microstrip is not None
    radian, port, has_necks = medium.radian_length(width), medium.spec.impedance, medium.spec.microstrip.feed == "neck"
    thin = medium.pinned_length("neck_width", medium.thinnest)
    least = lowest + (thin if has_necks else medium.feed) / 2
    step = (medium.impedance(thin) / port) ** 2  # what a quarter wave of neck multiplies the port's resistance by
    heights, necks = [], []
    for q in prototype_external_q(target):
        height = radian * math.asin(min(math.sqrt(slope * port / q), 0.95)) - origin
        if height < TAP_ROOM * least and not has_necks:
            raise SpecError("microstrip.feed", "so narrow a band leaves no room for a plain tap", "leave the key out")
        height = max(height, TAP_ROOM * least)
        gain = q * math.sin(min((height + origin) / radian, 1.5)) ** 2 / (slope * port)
        if gain > 1.3 * step:
            enough = math.ceil(1100 * gain / step * (target.high - target.low) / target.center) / 10
            way_out = f"use a bandwidth of {enough:g} % or more, or a thinner laminate"
            raise SpecError("bandwidth", "no tap couples lightly enough for so narrow a band", way_out)
        angle = math.asin(math.sqrt(min(max(gain - 1, 0) / max(step - 1, 0.01), 0.9)))
        heights.append(medium.length(height, about, least))
        shortest = max(medium.height, 0.5 * MM)
        necks.append(
            medium.length(angle * medium.radian_length(thin), "thin line between feed and resonator", shortest)
        )
    found = number_dimensions("tap", heights, target)
    if has_necks:
        found |= number_dimensions("neck", necks, target) | {"neck_width": medium.width(thin, "of the necks")}
    return found


def retune_tapped_ends(
    medium: MicrostripMedium,
    lengths: Sequence[Dimension],
    feeds: Dimensions,
    width: float,
    origin: float,
    *,
    grounded: bool,
    legs: int = 1,
) -> list[Dimension]:
    """Return the resonators' lengths with the two at the ends corrected for the detuning that their taps cause.

    Relative to the resonator's admittance, a tap at the angle t from the voltage null sees y = y_feed - j cot t on a
    `grounded` resonator, and y_feed + j cot t on a half-wave one. Resonance needs a voltage maximum at the far end,
    which lies half the angle of (1 - y) / (1 + y) further on. The change is shared among `legs` equal lengths.
    `origin` is as in `tap_dimensions`. Feeds without a tap change nothing.
    """
    values, row = {name: each.value for name, each in feeds.items()}, list(lengths)
    radian, side = medium.radian_length(width), 1 if grounded else -1
    necks = numbered_values(values, "neck", 2)
    for end, tap in zip((0, -1), numbered_values(values, "tap", 2), strict=False):
        load = complex(medium.spec.impedance)
        if necks:
            line = medium.impedance(values["neck_width"])
            turn = 1j * math.tan(necks[end] / medium.radian_length(values["neck_width"]))
            load = line * (load + line * turn) / (line + load * turn)
        unloaded = -1j * side / math.tan((tap + origin) / radian)
        loaded = unloaded + medium.impedance(width) / load
        angle = cmath.phase((1 - loaded) / (1 + loaded) * (1 + unloaded) / (1 - unloaded)) / 2
        row[end] = replace(row[end], value=row[end].on_grid(row[end].value + angle * radian / legs))
    return row


def require_tap_room(values: Values, end: int, height: float, reach: float, feed: float) -> None:
    """Refuse a tap at `height` that would overhang its resonator, whose end is at `reach` on the same scale.

    `end` is 0 for the input and 1 for the output, and `feed` is the feed line's width.
    """
    most = reach - values.get("neck_width", feed) / 2
    if height > most:
        name = "tap_2" if end and "tap_2" in values else "tap_1"
        raise SpecError(
            f"dimensions.{name}", "the tap lies beyond the resonator's end", f"use under {millimetres(most)}"
        )


def draw_tap_necks(sketch: LayoutSketch, values: Values, ends: Sequence[Point], width: float) -> list[Point]:
    """Draw the necks, if any, outward from the taps on resonators of this width. Return where the feeds begin."""
    necks = numbered_values(values, "neck", 2)
    if not necks:
        return list(ends)
    starts = [(x + side * (width / 2 + neck), y) for (x, y), side, neck in zip(ends, (-1, 1), necks, strict=True)]
    for start, end in zip(starts, ends, strict=True):
        sketch.draw_strip(values["neck_width"], start, end)
    return starts


def coupled_feed_dimensions(
    medium: MicrostripMedium, target: Target, width: float, overlap: float
) -> dict[str, Dimension]:
    """Return the dimensions of open feed lines that run beside the end resonators, for `overlap` of a quarter wave.

    Such a section is an impedance inverter of K = (Ze - Zo) / 2 towards the resonator's middle, so the external Q is
    (pi / 2) Z R / K^2, with Z the resonator's impedance and R the port's.
    """
    finest = medium.rules.min_gap
    inverters = [
        math.sqrt(math.pi / 2 * medium.impedance(width) * medium.spec.impedance / q)
        for q in prototype_external_q(target)
    ]

    def inverter_impedance(thin: float, gap: float) -> float:
        mean = math.sqrt(thin * width)
        return overlap * sum(medium.couplings(mean, gap)) / 2 * medium.impedance(mean)

    half = max(medium.thinnest, round_to_10um(width / 2))
    thin = medium.pinned_length(
        "line_width", half if inverter_impedance(half, 1.5 * finest) > max(inverters) else medium.thinnest
    )
    if inverter_impedance(thin, finest) < max(inverters):
        cause = f"a coupled feed needs a gap finer than {medium.spec.board.fab} etches"
        raise SpecError("microstrip.feed", cause, "leave the key out")
    found = (medium.gap_for(need, lambda gap: inverter_impedance(thin, gap)) for need in inverters)
    row = [medium.gap(gap, "between feed line and resonator") for gap in found]
    return number_dimensions("line_gap", row, target) | {"line_width": medium.width(thin, "of the coupled feed lines")}
