"""Norton and impedance transforms, which bring the values of a band-pass ladder together.

In a ladder of the fractional bandwidth w, the series inductors are about 1 / w² times the shunt ones. An ideal
transformer of 1:n between a series and a shunt resonator would divide that spread by n². With a series capacitor C it
is equivalent, at every frequency, to a pi of capacitors (Norton's transform):

    --C--[ 1:n ]--   =   --+--C / n--+--
                      C (1 - 1/n)   C (1/n - 1) / n
                          GND       GND

The negative capacitor is taken out of the shunt resonator's. The positive one lies at the series inductor, where it
takes up the stray capacitance of that node. One more capacitor at each port can move the whole ladder to another
impedance level. That match is exact only at the centre, and the fit corrects it.

    IN --+--L1--+--C5--+----+--C6--+--L3--+-- OUT          (order 3, series arm first)
         C4     C1     L2   C2     C3     C7
        GND    GND    GND  GND    GND    GND
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from cadgen.shapes.circuit import IdealElement
from cadgen.spec.errors import SpecError
from cadgen.topologies.circuit.elements import capacitor
from cadgen.topologies.circuit.ladder import LadderArm, in_parallel, in_series

SAME_LEVEL = 0.03  # a resonator within this share of the port's impedance needs no capacitor to match it
LEAST_LEFT = 0.1  # of a resonator's capacitor, after the transforms have taken their share
PREFERRED_REACTANCES = (45.0, 110.0)  # ohms between ports of 50: inductors have their best Q, and leads count little
PREFERRED_CAPACITANCE = 7e-12  # F: the least that a resonator should have, against a few tenths of stray capacitance
WORTH_A_PART = 1.5  # the least change of level for which a transform is chosen


@dataclass(frozen=True)
class LadderResonator:
    """One arm of a plain band-pass ladder."""

    is_shunt: bool
    coil: IdealElement
    capacitor: IdealElement


def transformed_arms(
    resonators: Sequence[LadderResonator], port: float, level: float, norton: float
) -> list[LadderArm]:
    """Return the ladder for ports of `port` ohms with its first resonator at the impedance `level`.

    The shunt resonators work at `norton` times the level of the series ones.
    """
    center, last, turns = resonators[0].coil.frequency, len(resonators) - 1, math.sqrt(norton)
    omega, numbers = math.tau * center, count(len(resonators) + 1)
    levels = [level * norton ** (each.is_shunt - resonators[0].is_shunt) for each in resonators]
    farads = [each.capacitor.ideal * port / own for each, own in zip(resonators, levels, strict=True)]
    whole, ends = list(farads), []
    for index in (0, last):
        matching, farads[index] = _match_port(resonators[index].is_shunt, port, levels[index], farads[index], omega)
        ends.append(matching)
    sides = [[other for other in (index - 1, index + 1) if 0 <= other <= last] for index in range(last + 1)]
    for index, each in enumerate(resonators):
        if not each.is_shunt and turns > 1 and sides[index]:
            farads[index] *= len(sides[index])  # an equal share of the capacitor's reactance goes to each side
            for other in sides[index]:
                farads[other] -= farads[index] * (turns - 1) / norton
    if any(left < LEAST_LEFT * own for left, own in zip(farads, whole, strict=True)):
        key = "ladder.norton" if norton > 1 else "ladder.level"
        way_out = "leave ladder.norton and ladder.level out"
        changes = {"ladder.norton": None, "ladder.level": None}
        raise SpecError(key, "the transform leaves a resonator without a capacitor", way_out, changes)

    def extra_capacitor(value: float, about: str) -> IdealElement:
        return capacitor(next(numbers), value, center, about)

    def port_arms(index: int, value: float) -> list[LadderArm]:
        if not value:
            return []
        return [LadderArm("series" if resonators[index].is_shunt else "shunt", extra_capacitor(value, "matching"))]

    def resonator_arms(index: int) -> Iterator[LadderArm]:
        each = resonators[index]
        coil = replace(each.coil, ideal=each.coil.ideal * levels[index] / port)
        own = replace(each.capacitor, ideal=farads[index])
        if each.is_shunt or turns == 1 or not sides[index]:
            yield (
                LadderArm("shunt", in_parallel(coil, own))
                if each.is_shunt
                else LadderArm("series", in_series(coil, own))
            )
            return
        own = replace(own, ideal=own.ideal * (1 - 1 / turns))
        if index > 0:
            yield LadderArm("series", extra_capacitor(farads[index] / turns, "coupling"))
            yield LadderArm("shunt", own)
        yield LadderArm("series", coil)
        if index < last:
            yield LadderArm("shunt", extra_capacitor(own.ideal, own.about) if index > 0 else own)
            yield LadderArm("series", extra_capacitor(farads[index] / turns, "coupling"))

    return [
        *port_arms(0, ends[0]),
        *(arm for index in range(last + 1) for arm in resonator_arms(index)),
        *port_arms(last, ends[1]),
    ]


def preferred_transform(resonators: Sequence[LadderResonator], port: float) -> tuple[float, float]:
    """Return the `level` and the `norton` that bring all reactances near a practical one, to three figures."""
    omega = math.tau * resonators[0].coil.frequency
    least, most = (each * math.sqrt(port / 50) for each in PREFERRED_REACTANCES)
    wanted = min(max(1 / (omega * PREFERRED_CAPACITANCE), least), most)
    shunt, series = ([omega * each.coil.ideal for each in resonators if each.is_shunt == own] for own in (True, False))
    down, up = max(series, default=0.0) / (1.3 * wanted), 0.6 * wanted / min(shunt, default=math.inf)
    while True:
        lowered, raised = (each if each >= WORTH_A_PART else 1.0 for each in (down, up))
        level = port * raised if resonators[0].is_shunt else port / lowered
        found = float(f"{level:.3g}"), float(f"{lowered * raised if shunt and series else 1.0:.3g}")
        try:
            transformed_arms(resonators, port, *found)
        except SpecError:  # a wide band has too little capacitance to give
            down, up = down / 1.2, up / 1.2
        else:
            return found


def _match_port(is_shunt: bool, port: float, level: float, farads: float, omega: float) -> tuple[float, float]:
    """Return the capacitor that matches an end resonator at `level` to the port, or 0, and what is left of its own.

    With Q = sqrt(higher / lower - 1), a shunt resonator is fed through the reactance Q port, which adds the susceptance
    Q / level to it. A series one has the susceptance Q / port across the port, which adds the reactance Q level.
    """
    ratio = level / port if is_shunt else port / level
    if abs(ratio - 1) < SAME_LEVEL:
        return 0.0, farads
    if ratio < 1:
        cause = (
            f"a capacitor can only {'raise the level of a shunt' if is_shunt else 'lower the level of a series'} arm"
        )
        raise SpecError("ladder.level", f"{cause} at a port", "leave it out", {"ladder.level": None})
    q = math.sqrt(ratio - 1)
    if is_shunt:
        return 1 / (omega * q * port), farads - q / (omega * level)
    elastance = 1 / farads - omega * q * level
    return q / (omega * port), 1 / elastance if elastance > LEAST_LEFT / farads else 0.0
