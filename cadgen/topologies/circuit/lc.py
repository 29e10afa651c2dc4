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
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.ladder import MAX_STRANDS, LadderOptions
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
    mounting_options,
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
from cadgen.topologies.circuit.orders import first_order, rejection_margin
from cadgen.topologies.circuit.recipe import SMALLEST, Recipe, circuit_topology
from cadgen.topologies.circuit.sketch import CircuitSketch
from cadgen.topologies.circuit.transforms import LadderResonator, preferred_transform, transformed_arms

CASCADE_FROM = 4.0  # the ratio of a band's edges from which a high-pass and a low-pass in cascade serve better
COMFORTABLE = {"capacitor": 15e-12, "inductor": 25e-9}  # a band-pass with a smaller value is transformed first
DUAL_FROM = 20e6  # Hz: below, a low- or high-pass has too few parasitics for its dual to do better
SMALLEST_TUNED = 3e-9  # H: a narrow band has adjustable inductors, which are air coils
WORKABLE_INDUCTANCE = 8e-9  # H: with less, the traces are most of a resonator's inductor
_KEYS = ("first", "load", "stopband", "attenuation")
_BANDPASS_KEYS = ("cascade", "tap", "norton", "level")
Joined = Literal["series", "parallel"]


def lc_target(spec: Spec, kind: Kind, order: int) -> Target:
    """Return the ladder's target, or refuse keys that contradict each other."""
    table = ladder_table(spec, *_KEYS, *(_BANDPASS_KEYS if kind == "bandpass" else ()))
    target = target_for(spec, kind, order, equal_ends=True)
    for key in ("stopband", "attenuation"):
        if getattr(table, key) is not None and target.response != "elliptic":
            raise SpecError(
                f"ladder.{key}", "only an elliptic filter has it", 'remove it, or use response = "elliptic"'
            )
    if _is_transformed(spec) and not _can_transform(spec, target):
        cause = "only an untapped all-pole ladder between equal terminations is transformed, and no cascade"
        changes = {"ladder.norton": None, "ladder.level": None}
        key = "ladder.norton" if (table.norton or 1) > 1 else "ladder.level"
        raise SpecError(key, cause, "leave ladder.norton and ladder.level out", changes)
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
    table = ladder_table(spec, *_KEYS, *_BANDPASS_KEYS)
    load = table.load or spec.impedance
    arms: list[LadderArm | TappedResonator]
    if _is_cascade(spec, target):
        arms = [*_cascade_arms(spec, target)]
    elif _is_transformed(spec):
        level = table.level or spec.impedance
        arms = [*transformed_arms(_resonators(spec, target), spec.impedance, level, table.norton or 1.0)]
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


def _is_cascade(spec: Spec, target: Target) -> bool:
    """Return whether the filter is a high-pass and a low-pass in a row."""
    table = spec.ladder or LadderOptions()
    wide = target.high / target.low >= CASCADE_FROM and table.load in (None, spec.impedance) and table.stopband is None
    return target.kind == "bandpass" and (wide if table.cascade is None else table.cascade)


def _is_transformed(spec: Spec) -> bool:
    table = spec.ladder or LadderOptions()
    return table.norton not in (None, 1) or table.level not in (None, spec.impedance)


def _can_transform(spec: Spec, target: Target) -> bool:
    table = spec.ladder or LadderOptions()
    is_plain = table.tap in (None, 1) and table.load in (None, spec.impedance) and not _is_cascade(spec, target)
    return target.kind == "bandpass" and target.response != "elliptic" and is_plain


def _resonators(spec: Spec, target: Target) -> list[LadderResonator]:
    """Return the arms of an all-pole band-pass ladder, before any transform."""
    return [
        LadderResonator(arm.place == "shunt", *_inductor_and_capacitor(arm.network))
        for arm in ladder_arms(spec, target)
    ]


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


def lc_options(spec: Spec, target: Target) -> Iterator[Spec]:
    """Yield the spec with its form recorded in [ladder]: the likeliest form, and then the next.

    The search for a need has other orders and bands to turn to, so only a band-stop gets a second form there.
    """
    table = spec.ladder or LadderOptions()
    if spec.dimensions or table.load not in (None, spec.impedance) or _is_cascade(spec, target):
        yield from mounting_options(spec)  # pinned values belong to one form, and the other two leave no choice
        return
    usual = "shunt" if _starts_with_shunt(spec, target, 1.0) else "series"
    has_dual = not (table.first or table.tap or _is_transformed(spec)) and (
        target.low < target.high or target.center >= DUAL_FROM
    )
    firsts = [usual, "series" if usual == "shunt" else "shunt"][: 1 + has_dual]
    forms = [spec.updated({"ladder.first": first}) for first in firsts]
    if _can_transform(spec, target) and not (table.norton or table.level or table.tap):
        forms = _plain_and_transformed(forms, target)
    if not spec.parts or spec.parts.parasitics:
        forms = [form for form in forms if _can_be_wound(form, target)]
    if not forms:
        raise _too_narrow(spec, target)
    yield from mounting_options(*forms[: 1 if spec.must_pass and target.kind != "bandstop" else 2])


def _plain_and_transformed(forms: list[Spec], target: Target) -> list[Spec]:
    """Return the forms of a band-pass in the order in which to try them."""
    plain = [form.updated({"ladder.norton": 1}) for form in forms]
    transformed = [each for form in forms if _is_transformed(each := _with_transform(form, target))]
    if not transformed:
        return plain
    best, *others = sorted(transformed, key=lambda form: _transform_merit(form, target), reverse=True)
    first = [best, plain[0]] if _is_swamped_by_parasitics(plain[0], target) else [plain[0], best]
    return [*first, *others, *plain[1:]]


def _transform_merit(spec: Spec, target: Target) -> tuple[float, float]:
    """Return a key that ranks transformed ladders: by workable inductors, then by rejection or by buyable values.

    Series capacitors at the ports steepen the lower skirt, and shunt ones the upper.
    """
    henries, farads = (_ideal_values(spec, target, kind) for kind in ("inductor", "capacitor"))
    merit = rejection_margin(Recipe(draw, spec, target).ideal, spec) if spec.reject else min(farads) / max(farads)
    return min(*henries, WORKABLE_INDUCTANCE), merit


def _with_transform(spec: Spec, target: Target) -> Spec:
    """Return the spec with the transform that suits its band."""
    level, norton = preferred_transform(_resonators(spec, target), spec.impedance)
    return spec.updated({"ladder.norton": norton, "ladder.level": None if level == spec.impedance else level})


def _ideal_values(spec: Spec, target: Target, kind: str) -> list[float]:
    """Return the theory's values of all inductors or all capacitors."""
    return [need.ideal for need in Recipe(draw, spec, target).ideal.needs if need.kind == kind]


def _is_swamped_by_parasitics(spec: Spec, target: Target) -> bool:
    """Return whether the ladder has a value so small that pads and leads are a large share of it."""
    if spec.parts and not spec.parts.parasitics:
        return False
    return any(min(_ideal_values(spec, target, kind)) < least for kind, least in COMFORTABLE.items())


def _can_be_wound(spec: Spec, target: Target) -> bool:
    """Return whether no resonator's inductor is under the smallest that is made."""
    least = SMALLEST_TUNED if is_narrow(target) else SMALLEST["inductor"]
    return target.low == target.high or min(_ideal_values(spec, target, "inductor")) >= least


def _too_narrow(spec: Spec, target: Target) -> SpecError:
    """Return the refusal of a band whose inductors cannot be made. The least of them grows with the bandwidth."""
    least, width = min(_ideal_values(spec, target, "inductor")), (target.high - target.low) / target.center
    percent = 5 * math.ceil(20 * width * WORKABLE_INDUCTANCE / least)
    cause = f"so narrow a band takes an inductor of {units.show(least, units.INDUCTANCE, 2)}, less than its own leads"
    changes: dict[str, Any] = {"bandwidth": f"{percent} %"}
    if spec.passband and target.kind == "bandpass":
        changes |= {"passband": None, "center": units.show(target.center, units.FREQUENCY, 4)}
    way_out = f"use a bandwidth of {percent} % or more, or a filter that is not made of lumped parts"
    return SpecError("passband" if "passband" in changes else "bandwidth", cause, way_out, changes)


_COMMON: dict[str, Any] = {
    "responses": ("chebyshev", "butterworth", "bessel", "elliptic"),
    "frequencies": (100.0, 1e9),
    "draw": draw,
    "options": lc_options,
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
