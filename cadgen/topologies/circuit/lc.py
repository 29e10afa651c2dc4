"""The four classical LC ladders, each a frequency transformation of the low-pass prototype.

    IN --+--[ arm 2 ]--+-- ... -- OUT                   shunt arm          series arm
         |             |                   low-pass     C1                 L2
     [ arm 1 ]     [ arm 3 ]               high-pass    L1                 C2
         |             |                   band-pass    L1 parallel C1     L2 series C2
        GND           GND                  band-stop    L1 series C1       L2 parallel C2

Parts take the number of their arm. An elliptic filter has further parts in every second arm, for its zeros.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any, Literal

from cadgen.models.circuit.capacitors import LARGEST_TRIMMED
from cadgen.shapes.circuit import Circuit, IdealElement
from cadgen.spec.errors import SpecError
from cadgen.spec.ladder import MAX_STRANDS
from cadgen.spec.model import Spec
from cadgen.synthesis.needs import Needs, needs_in_band
from cadgen.synthesis.target import Kind, Target, required_return_loss, ripple_for, target_for
from cadgen.topologies.circuit.elements import (
    PRACTICAL_REACTANCES,
    capacitor,
    has_trimmers,
    inductor,
    is_narrow,
    ladder_table,
)
from cadgen.topologies.circuit.ladder import (
    ElementGroup,
    LadderArm,
    Network,
    TappedResonator,
    draw_two_port,
    in_parallel,
    in_series,
)
from cadgen.topologies.circuit.lowpass_ladder import lowpass_prototype
from cadgen.topologies.circuit.orders import first_order
from cadgen.topologies.circuit.recipe import circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch

CASCADE_FROM = 4.0  # the ratio of a band's edges from which a high-pass and a low-pass in cascade serve better
_KEYS = ("first", "load", "stopband", "attenuation")
Joined = Literal["series", "parallel"]


def lc_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the ladder's target, or refuse keys that contradict each other."""
    table = ladder_table(spec, *_KEYS, *(("cascade", "tap") if kind == "bandpass" else ()))
    target = target_for(spec, kind, order, equal_ends=True)
    for key in ("stopband", "attenuation"):
        if getattr(table, key) is not None and target.response != "elliptic":
            raise SpecError(
                f"ladder.{key}", "only an elliptic filter has it", 'remove it, or use response = "elliptic"'
            )
    if table.load in (None, spec.impedance):
        return target
    if spec.return_loss is not None or spec.swr is not None:
        cause = "a plain ladder between unequal terminations keeps their mismatch"
        raise SpecError(
            "ladder.load", cause, "give ripple in place of the return loss, or use lc-coupled, which transforms"
        )
    return replace(target, ladder=False)


def lc_needs(spec: Spec, target: Target) -> Needs:
    """Return the ladder's limits. Between unequal terminations it has no return loss to keep."""
    equal = spec.ladder is None or spec.ladder.load in (None, spec.impedance)
    return needs_in_band(spec, target, required_return_loss(spec) if equal else None)


def draw(sketch: CircuitSketch, spec: Spec, target: Target) -> Circuit:
    """Draw the ladder. A very wide band-pass becomes a high-pass and a low-pass in cascade."""
    table = ladder_table(spec, *_KEYS, "cascade", "tap")
    load = table.load or spec.impedance
    wide = target.high / target.low >= CASCADE_FROM and load == spec.impedance and table.stopband is None
    arms: list[LadderArm | TappedResonator]
    if target.kind == "bandpass" and (wide if table.cascade is None else table.cascade):
        arms = [*_cascade_arms(spec, target)]
    elif target.kind == "bandpass":
        arms = _tap_shunt_resonators(ladder_arms(spec, target), spec, target)
    else:
        arms = [*ladder_arms(spec, target)]
    draw_two_port(
        sketch,
        [_reverse_series_arm(arm) if 2 * i >= len(arms) else arm for i, arm in enumerate(arms)],
        spec.impedance,
        load,
    )
    return sketch.circuit()


def _reverse_series_arm(arm: LadderArm | TappedResonator) -> LadderArm | TappedResonator:
    """Reverse the order of the parts in a series arm of the second half.

    A symmetric ladder then stays symmetric when the stray capacitance between those parts is added.
    """
    if (
        isinstance(arm, LadderArm)
        and arm.place == "series"
        and isinstance(arm.network, ElementGroup)
        and arm.network.joined == "series"
    ):
        return replace(arm, network=in_series(*arm.network.members[::-1]))
    return arm


def ladder_arms(spec: Spec, target: Target, start: int = 1) -> list[LadderArm]:
    """Return the ladder's arms, numbered from `start`.

    Parts take the number of their arm. An arm's second resonator takes a number after that of the last arm.
    """
    ratio = (spec.ladder.load if spec.ladder and spec.ladder.load else spec.impedance) / spec.impedance
    shunt_first = _starts_with_shunt(spec, target, ratio)
    ladder = lowpass_prototype(spec, target, ratio if shunt_first else 1 / ratio)
    spare = count(start + target.order)
    arms = []
    for index, (g, across) in enumerate(zip(ladder.g, ladder.across, strict=True)):
        shunt = (index % 2 == 0) == shunt_first
        place: Literal["series", "shunt"] = "shunt" if shunt else "series"
        about = f"arm {start + index}, {place}"
        network = _transform_element(spec, target, g, shunt, start + index, about)
        if across:
            number = next(spare) if target.low < target.high else start + index
            partner = _transform_element(spec, target, across, not shunt, number, f"{about}, for a zero")
            network = in_series(network, partner) if shunt else in_parallel(network, partner)
            if target.low < target.high:
                network = _split_into_traps(network, (start + index, number), spec, target)
        arms.append(LadderArm(place, network))
    return arms


def _starts_with_shunt(spec: Spec, target: Target, ratio: float) -> bool:
    """Return whether the first arm is a shunt arm. `ratio` is the load's resistance over the source's."""
    first = spec.ladder.first if spec.ladder else None
    if ratio != 1 and target.order % 2 == 0:
        needed = "shunt" if ratio < 1 else "series"
        if first not in (None, needed):
            cause = "at an even order, the shunt arm must face the higher termination"
            raise SpecError("ladder.first", cause, f'use "{needed}", or an odd order')
        first = needed
    return target.kind != "highpass" if first is None else first == "shunt"


def _transform_element(spec: Spec, target: Target, g: float, capacitive: bool, number: int, about: str) -> Network:
    """Return the part or resonator that a capacitor or inductor `g` of the low-pass prototype becomes."""
    center, omega = target.center, math.tau * target.center
    width = (target.high - target.low) / center or 1.0
    inverted = target.kind in ("highpass", "bandstop")
    size = 1 / (g * width) if inverted else g / width
    parallel = capacitive != inverted  # a capacitor, or a parallel resonator
    reactance = spec.impedance / size if parallel else spec.impedance * size
    if target.low == target.high:
        make, value = (capacitor, 1 / (omega * reactance)) if parallel else (inductor, reactance / omega)
        return make(number, value, center, about)
    return _resonator("parallel" if parallel else "series", number, reactance, omega, about, spec, target)


def _resonator(
    joined: Joined, number: int, reactance: float, omega: float, about: str, spec: Spec, target: Target
) -> ElementGroup:
    """Return an inductor and a capacitor that each have this reactance (ohm) at `omega` (rad/s)."""
    farads = 1 / (omega * reactance)
    trimmed = has_trimmers(spec, False) and farads <= LARGEST_TRIMMED
    coil = inductor(number, reactance / omega, target.center, about, tuned=is_narrow(target))
    return ElementGroup(joined, (coil, capacitor(number, farads, target.center, about, tuned=trimmed)))


def _split_into_traps(network: ElementGroup, numbers: tuple[int, int], spec: Spec, target: Target) -> ElementGroup:
    """Replace a series and a parallel resonator by the equivalent two resonators of one kind.

    Each of the new ones makes one transmission zero, and can be tuned alone.
    """
    members = {
        member.joined: _inductor_and_capacitor(member) for member in network.members if isinstance(member, ElementGroup)
    }
    omega = math.tau * target.center
    series, parallel = (members[joined][0].ideal * omega for joined in ("series", "parallel"))
    half = math.sqrt(parallel / series) / 2
    traps = []
    for number, (coil, _), ratio in zip(
        numbers, members.values(), (math.hypot(1, half) - half, math.hypot(1, half) + half), strict=True
    ):
        share = ratio / (1 + ratio**2)
        reactance = parallel * share if network.joined == "parallel" else series / share
        traps.append(_resonator(network.joined, number, reactance, omega * ratio, coil.about, spec, target))
    return in_series(*traps) if network.joined == "parallel" else in_parallel(*traps)


def _inductor_and_capacitor(network: Network) -> tuple[IdealElement, IdealElement]:
    assert isinstance(network, ElementGroup)
    coil, cap = network.members
    assert isinstance(coil, IdealElement)
    assert isinstance(cap, IdealElement)
    return coil, cap


def _cascade_arms(spec: Spec, target: Target) -> Iterator[LadderArm]:
    """Yield the arms of a high-pass and then of a low-pass.

    Each half is drawn to 6 dB more return loss, since their reflections may add.
    """
    if spec.ladder and (spec.ladder.load not in (None, spec.impedance) or spec.ladder.stopband):
        raise SpecError(
            "ladder.cascade", "a cascade takes neither load nor stopband", "remove them, or set it to false"
        )
    ripple = ripple_for(ripple_for(target.ripple_db) + 6)
    halves: tuple[tuple[Kind, float], ...] = (("highpass", target.low), ("lowpass", target.high))
    for index, (kind, edge) in enumerate(halves):
        own = tuple(reject for reject in spec.reject if (reject.low < target.center) == (kind == "highpass"))
        half = replace(target, kind=kind, low=edge, high=edge, ripple_db=ripple)
        yield from ladder_arms(spec.model_copy(update={"reject": own}), half, 1 + index * target.order)


def _tap_shunt_resonators(arms: list[LadderArm], spec: Spec, target: Target) -> list[LadderArm | TappedResonator]:
    """Raise shunt resonators of too low a reactance, by winding them with several strands and joining at a tap."""
    asked = spec.ladder.tap if spec.ladder else None
    parts = spec.parts
    stranded = target.response != "elliptic" and not (parts and parts.coils in ("chip", "air"))
    if asked and asked > 1 and not stranded:
        raise SpecError("ladder.tap", "only all-pole filters on cores are tapped", "remove it")
    shunts = [_inductor_and_capacitor(arm.network)[0].ideal for arm in arms if arm.place == "shunt"] if stranded else []
    least = math.tau * target.center * min(shunts, default=math.inf)
    strands = asked or (
        min(math.ceil(math.sqrt(PRACTICAL_REACTANCES[0] / least)), MAX_STRANDS) if target.center < 50e6 else 1
    )
    if strands <= 1:
        return [*arms]
    outer = inner = 1
    series = (
        math.tau
        * target.center
        * max((_inductor_and_capacitor(a.network)[0].ideal for a in arms if a.place == "series"), default=0)
    )
    if not asked and series > PRACTICAL_REACTANCES[1] and arms[0].place == arms[-1].place == "shunt":
        outer, strands = 2, min(2 * strands, MAX_STRANDS)  # the ports on a higher tap lower the impedance inside
    tapped: list[LadderArm | TappedResonator] = []
    for index, arm in enumerate(arms):
        coil, cap = _inductor_and_capacitor(arm.network)
        by = (strands / outer) ** 2 if arm.place == "shunt" else (inner / outer) ** 2
        coil, cap = replace(coil, ideal=coil.ideal * by), replace(cap, ideal=cap.ideal / by)
        if arm.place == "series":
            tapped.append(replace(arm, network=in_series(coil, cap)))
            continue
        left, right = ((outer if index == end else inner) / strands for end in (0, len(arms) - 1))
        coil = replace(coil, strands=strands, taps=tuple(sorted({left, right})))
        tapped.append(TappedResonator(coil, cap, left, right))
    return tapped


_COMMON: dict[str, Any] = {
    "responses": ("chebyshev", "butterworth", "bessel", "elliptic"),
    "frequencies": (100.0, 1e9),
    "draw": draw,
    "target": lc_target,
    "needs": lc_needs,
}
LOWPASS = circuit_topology(
    name="lc-lowpass",
    summary="A low-pass ladder of coils and capacitors",
    kind="lowpass",
    orders=range(2, 16),
    first_order=first_order(5),
    example='cutoff = "8 MHz"\norder = 5\npower = "10 W"  # the parts are sized for it\n',
    **_COMMON,
)
HIGHPASS = circuit_topology(
    name="lc-highpass",
    summary="A high-pass ladder of coils and capacitors",
    kind="highpass",
    orders=range(2, 16),
    first_order=first_order(5),
    example='cutoff = "3.4 MHz"\norder = 5\n',
    **_COMMON,
)
BANDPASS = circuit_topology(
    name="lc-bandpass",
    summary="Series and parallel LC resonators, for moderate and wide bands",
    kind="bandpass",
    orders=range(1, 10),
    first_order=first_order(3),
    bandwidths=(0.02, 100.0),
    example='passband = ["3.45 MHz", "4.05 MHz"]\norder = 3\n',
    **_COMMON,
)
BANDSTOP = circuit_topology(
    name="lc-bandstop",
    summary="Series and parallel LC resonators that stop a band",
    kind="bandstop",
    orders=range(1, 10),
    first_order=first_order(3),
    bandwidths=(0.02, 5.0),
    example='center = "10 MHz"\nbandwidth = "5 MHz"  # between the edges of the two pass bands\norder = 3\n',
    **_COMMON,
)
