"""The fold of a combline filter with transmission zeros: where its rods stand, its iris and its probe.

Seen from the lid, for order 4. The rods stand in two rows, with a partition as the ground plane between them.

     a zero on each side             one below the band               one above the band
      ___________________          _______________________          _______________________
     |                   |        |                       |        |                       |
  out|-- 4 o      3      |     out|-- 4     o 3           |     out|-- 4         3         |
     |_____|__        ___|        |_________|__      _____|        |_________         _____|
     |     |   <iris>    |        |         |  <iris>     |        |          <iris>       |
   in|-- 1 o      2      |      in|------ 1 o      2      |      in|---- 1         2       |
     |___________________|        |_______________________|        |_____<------->_________|
         <-spacing_1->                                                 cross_spacing

The iris is open from the floor up, `iris_width` by `iris_height`, and carries the main line round the fold by its
magnetic field. The probe (o) is a wire through a bush in the partition, which passes two open ends at the distance
`cross_gap`. It is straight and stands out by `cross_probe`, or for a stronger coupling bends towards the floor for
`cross_leg`. It couples by the electric field, with the opposite sign. A zero above
the band needs the same sign, so there the iris itself stands between two rods, and couples both to the third.

An iris also couples the rods diagonally, which pulls a pair of zeros to one side. The probe does so with the other
sign, and the more the wider its gap, so the fit has both zeros in hand.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

from cadgen.shapes.cavity import Box, CrossProbe, Fold, Iris, Rod
from cadgen.shapes.cavity_wire import Straight, WirePath
from cadgen.spec import metal_stock as stock
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.target import Target
from cadgen.synthesis.zeros import describe_sides, sides_of
from cadgen.topologies.base import Dimension, Role, Values
from cadgen.topologies.metal import parts
from cadgen.topologies.metal.choices import center_frequency
from cadgen.topologies.metal.parts import LEAST_GAP, feed_wire_diameter, pinned_value, snap_length

BUSH = 3.0  # wire diameters: the bent wire can be threaded through so wide a hole
WEB = 1.5 * MM  # of metal between the iris and the bush
STRAIGHT = (0.12, 0.06)  # for one zero and for two: the most that a probe without legs is asked to couple, times the
# wavelength over the ground planes' spacing, and times the resonator's slope parameter at its open end
LONGEST_HALF = 0.12  # wavelengths of the probe's stem and leg together, which keeps its resonance an octave away


def lowest_order(spec: Spec) -> int:
    """Return the fewest resonators that make the spec's zeros: a triplet for one, and a quadruplet for two."""
    return len(spec.zeros) + 2 if spec.zeros else 1


def turn_of(count: int) -> int:
    """Return how many of the resonators stand in the input's row."""
    return (count + 1) // 2


def narrowest_row(spec: Spec) -> float:
    """Return the least distance between the ground planes at which both connectors fit on one end wall."""
    jack = panel_connectors()[(spec.resonator and spec.resonator.connector) or "sma"]
    return math.ceil(jack.flange_width / MM + 0.25) * MM


def require_fold(spec: Spec, target: Target, width: float) -> None:
    """Refuse too few resonators for the zeros, and rows so narrow that the connectors' flanges would meet."""
    if target.order < (least := lowest_order(spec)):
        sides = describe_sides(sides_of(target.zeros, target.center))
        raise SpecError("order", f"{sides} takes {least} resonators", f"use {least} or more")
    if width < narrowest_row(spec) - 1e-9:
        key = "dimensions.box_width" if "box_width" in spec.dimensions else "resonator.size"
        cause = f"the two connectors of a folded filter do not fit side by side on rows of {millimetres(width)}"
        raise SpecError(key, cause, f"use {millimetres(narrowest_row(spec))} or more")


def _probe_offset(values: Values, spec: Spec, across: tuple[float, float]) -> float:
    """Return the distance along the row from a rod of this cross-section to the probe, centre to centre."""
    return across[0] / 2 + values["cross_gap"] + feed_wire_diameter(spec, across[1]) / 2


def folded_positions(values: Values, spec: Spec, across: tuple[float, float]) -> list[float]:
    """Return each rod's place along its row, from the first rod's."""
    count = spec.order or 1
    turn = turn_of(count)
    before, after = (
        [values[parts.mirrored_name(values, "spacing", number, count - 1)] for number in numbers]
        for numbers in (range(1, turn), range(turn + 1, count))
    )
    out = list(accumulate(before, initial=0.0))
    if len(spec.zeros or ()) == 2:
        ahead = after[0]
    else:
        ahead = values.get("cross_spacing") or 2 * _probe_offset(values, spec, across)
    return out + list(accumulate((-each for each in after), initial=out[-2] + ahead))


def build_fold(values: Values, spec: Spec, box: Box, rods: Sequence[Rod]) -> Fold:
    """Return the iris and the probe between two rows of rods. Refuse those that do not fit."""
    turn = turn_of(len(rods))
    first, last, following = rods[turn - 2 : turn + 1]
    x = following.x if "cross_spacing" in values else (last.x + following.x) / 2
    iris = Iris(x=x, width=values["iris_width"], height=values["iris_height"])
    if iris.width / 2 > min(x, box.length - x) - box.corner_radius:
        raise SpecError("dimensions.iris_width", "the iris reaches the end wall", "narrow it, or raise box_length")
    cross = turn - 2, turn + len(spec.zeros or ()) - 1
    if "cross_gap" not in values:
        return Fold(iris=iris, probe=None, cross=cross)
    diameter = feed_wire_diameter(spec, first.thickness)
    x = first.x + _probe_offset(values, spec, (first.width, first.thickness))
    top = min(rods[index].length for index in cross) - max(diameter, box.width / 4)
    if min(abs(rod.x - x) - rod.width / 2 for rod in rods) < diameter / 2 + 0.999 * LEAST_GAP:
        raise SpecError("dimensions.cross_gap", "the probe would touch the next resonator", "lessen it")
    if (end := top - values.get("cross_leg", 0.0)) < diameter + LEAST_GAP:
        raise SpecError("dimensions.cross_leg", "the probe would touch the floor", "shorten it")
    bush = snap_length(BUSH * diameter, 0.5 * MM)
    if math.hypot(max(abs(iris.x - x) - iris.width / 2, 0.0), max(top - iris.height, 0.0)) < bush / 2 + WEB:
        raise SpecError("dimensions.iris_height", "the iris reaches the probe's bush", "lower it")
    y = box.partition / 2 + values.get("cross_probe", box.width / 2)
    corners = list(dict.fromkeys([(x, -y, end), (x, -y, top), (x, y, top), (x, y, end)]))
    wire = WirePath(diameter, tuple(map(Straight, corners, corners[1:])))
    return Fold(iris=iris, probe=CrossProbe(wire=wire, bush=bush, er=stock.formers()["ptfe"][0]), cross=cross)


def fold_dimensions(spec: Spec, target: Target, box: Box, rod: Rod, spacing: float) -> dict[str, Dimension]:
    """Return first dimensions of the iris and of the cross coupling, for the last `spacing` before the fold.

    An iris's coupling goes about with the square of its width, and falls as exp(-pi x / b) along the row.
    """
    turn, m, width = turn_of(target.order), target.matrix.m, box.width
    main, least = target.fractional_bandwidth * m[turn, turn + 1], 2 * box.corner_radius + 0.5 * MM
    wire = feed_wire_diameter(spec, rod.thickness)
    has_probe = sides_of(target.zeros, target.center) != (1,)
    tallest = max(0.75 * rod.length, 1.1 * least)
    height = min(0.6 * rod.length, rod.length - width / 4 - (BUSH * wire / 2 + 1.5 * WEB) * has_probe)
    first = min(max(6 * math.sqrt(main) * width, least), width)
    about = f"of the iris between resonators {turn} and {turn + 1}"
    found = {
        "iris_width": Dimension(first, least, 1.6 * width, about, grid=0.01 * MM, floor="what the cutter leaves"),
        "iris_height": Dimension(max(height, least), least, tallest, f"{about}, from the floor", grid=0.01 * MM),
    }
    if not has_probe:
        ahead = spacing / 2 - 0.25 * width * math.log(m[turn - 1, turn + 1] / m[turn, turn + 1])
        about, most = f"along the row, from resonator {turn - 1} to {turn + 1} and the iris", spacing + width / 2
        ahead = min(max(ahead, 0.3 * spacing), most)
        return found | {"cross_spacing": Dimension(ahead, 0.1 * spacing, 1.2 * most, about, grid=0.01 * MM)}
    free = spacing - rod.width - wire
    gap = pinned_value(spec, "cross_gap", max(min(0.1 * width, 0.25 * free), LEAST_GAP))
    longest = max(min(LONGEST_HALF * C0 / center_frequency(spec) - width / 2, 0.6 * rod.length), 2 * wire)
    floor = "the closest that a probe can be set"
    angle, count = math.tau * target.center / C0 * rod.length, len(target.zeros)
    strength = -target.fractional_bandwidth * m[turn - 1, turn + count] * C0 / target.center / width
    strength *= (angle + math.sin(angle) * math.cos(angle)) / 2 / math.sin(angle) ** 2
    if "cross_leg" in spec.dimensions or (strength > STRAIGHT[count - 1] and "cross_probe" not in spec.dimensions):
        about, shortest = "of each leg of the cross probe", 1.5 * wire
        found["cross_leg"] = Dimension(max(0.4 * longest, shortest), shortest, longest, about, grid=0.01 * MM)
    else:
        about = "how far the cross probe stands out of each side of the partition"
        found["cross_probe"] = Dimension(0.5 * width, 0.1 * width, 0.8 * width, about, grid=0.01 * MM)
    return found | {
        "cross_gap": Dimension(
            gap, LEAST_GAP, width, "of the cross probe, from its resonators", grid=5e-6, floor=floor, role=Role.GAP
        ),
    }
