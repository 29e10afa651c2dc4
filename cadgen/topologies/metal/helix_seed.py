"""First dimensions of a helical filter: the nomograph's, brought to stock sizes and tuned by the field model."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cadgen.models.metal import network
from cadgen.models.metal.nomograph import Nomograph, nomograph, require_turns, size_for_q, size_for_turns
from cadgen.shapes.cavity import Cavity, TuningScrew
from cadgen.spec import metal_stock as stock
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.coupling import couplings
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Role
from cadgen.topologies.metal import parts
from cadgen.topologies.metal.choices import center_frequency, resonator_table, with_resonator
from cadgen.topologies.metal.construction import milled_corner_radius
from cadgen.topologies.metal.helix_shape import (
    LOOP_PITCH,
    PAIRED_PROBE,
    clearance,
    feed_wire_diameter,
    former_wall,
    has_paired_probes,
    loop_top,
    screw_travel,
    single_helix_cavity,
)
from cadgen.topologies.metal.parts import fixed_dimension, pinned_value, snap_length

SMALLEST, LARGEST = 8 * MM, 600 * MM
LARGEST_ON_CARRIER = 30 * MM
DEFAULT_TURNS, DEFAULT_SIZES = 6.0, (14 * MM, 80 * MM)
COMPACT_TURNS = 10.0  # a shield is made smaller for `max_loss` until its helix has this many turns
MAX_TURNS = 200
SELF_SUPPORTING_TURNS = 14  # a coil of more turns needs a former
LEAST_EXTERNAL_Q = {"loop": 20.0, "probe": 20.0}  # a lower external Q is far beyond their reach, so no fit is tried
TUNING_RANGE = 0.07  # the share of the frequency by which the screw should tune to either side
TRIMMED_SHARE = 0.95  # a trimmer's first guess is this share of 1 / (w Z0 tan 60 degrees)


def nomograph_for(spec: Spec, size: float) -> Nomograph:
    """Return the nomograph's resonator for a shield of this inside size (m)."""
    wanted = resonator_table(spec)
    return nomograph(center_frequency(spec), size, square=wanted.shield == "square", trimmed=wanted.tuning == "trimmer")


def requested_size(spec: Spec) -> float | None:
    """Return the shield size that the spec sets, directly or by its unloaded Q, before it is rounded to stock."""
    wanted = resonator_table(spec)
    if wanted.unloaded_q:
        return size_for_q(center_frequency(spec), wanted.unloaded_q, square=wanted.shield == "square")
    return pinned_value(spec, "size", wanted.size or 0.0) or None


def choose_former(spec: Spec, target: Target) -> Spec:
    """Return the spec with a former chosen if it names none. A long coil of thin wire cannot stand by itself."""
    if resonator_table(spec).former is not None:
        return spec
    former = "none" if nomograph_for(spec, _shield_size(spec, target)).turns <= SELF_SUPPORTING_TURNS else "polystyrene"
    return with_resonator(spec, former=former)


def choose_size_for_loss(spec: Spec, target: Target) -> Spec:
    """Return the spec with the smallest shield that meets its `max_loss`, if it has one and leaves the size open.

    A filter for `power` is never made smaller than the default, as its gaps would stand less.
    """
    if spec.max_loss is None or requested_size(spec) or spec.dimensions:
        return spec
    return with_resonator(spec, size=_shield_size(spec, target, compact=spec.power is None))


def _shield_size(spec: Spec, target: Target, compact: bool = False) -> float:
    """Return the shield's inside size: what the spec sets, or else a default that is enlarged to meet `max_loss`.

    If `compact`, that search starts from a smaller shield than the default.
    """
    wanted, carrier = resonator_table(spec), spec.housing.style == "carrier"
    square, trimmed = wanted.shield == "square", wanted.tuning == "trimmer"
    largest = min(size_for_turns(target.center, 3.0, square=square, trimmed=trimmed), LARGEST)
    largest = min(largest, LARGEST_ON_CARRIER) if carrier else largest
    sizes = (
        [step * MM for step in range(8, 601)]
        if square
        else list(stock.paired_sizes("tube", resonator_table(spec).stock))
    )
    if asked := requested_size(spec):
        key = "resonator.unloaded_q" if wanted.unloaded_q else "resonator.size" if wanted.size else "dimensions.size"
        require_turns(nomograph_for(spec, asked), key, sized_by_q=bool(wanted.unloaded_q))
        _require_buildable(spec, asked, key, largest)
        if not wanted.unloaded_q:
            return asked
        return min(stock.at_least(sizes, asked * (0.999 if square else 0.97)), stock.at_most(sizes, largest))
    sizes = [size for size in sizes if size <= largest and nomograph_for(spec, size).turns <= MAX_TURNS]
    if not sizes:
        raise SpecError("housing.style", "no shield of this kind suits this frequency", 'use "sheet"')
    usual = size_for_turns(target.center, COMPACT_TURNS if compact else DEFAULT_TURNS, square=square, trimmed=trimmed)
    size = stock.nearest(sizes, min(max(usual, DEFAULT_SIZES[0]), DEFAULT_SIZES[1]))
    if spec.max_loss is not None:
        needed = parts.q_for_loss(target, spec.max_loss)
        for _ in range(3):  # Q is nearly proportional to the size
            found = float(network.unloaded_q(_tune_single_helix(spec, size)[1], spec.impedance)[0])
            if found >= needed or size == sizes[-1]:
                break
            size = stock.at_least(sizes, size * needed / found)
    return size


def _require_buildable(spec: Spec, size: float, key: str, largest: float) -> None:
    """Refuse, under `key`, a shield that is too large, too small or would need too many turns."""
    smallest = max(SMALLEST, size * nomograph_for(spec, size).turns / MAX_TURNS)
    if not smallest <= size <= largest * (1 + 1e-9):
        ends = [math.ceil(smallest / MM), math.floor(largest / MM)]
        way_out = "use {} to {} mm".format(*ends)
        if resonator_table(spec).unloaded_q:
            way_out = "use {:.0f} to {:.0f}".format(*(nomograph_for(spec, end * MM).unloaded_q for end in ends))
        cause = f"a {spec.housing.style} shield of {millimetres(size)} cannot be made for this frequency"
        raise SpecError(key, cause, way_out if ends[0] <= ends[1] else 'use housing.style = "sheet"')


def _coil_dimensions(spec: Spec, size: float) -> dict[str, Dimension]:
    """Return the dimensions that the fit leaves alone: the shield, the coil's outline, the wire and the thread."""
    found = nomograph_for(spec, size)
    height = fixed_dimension(
        spec, "shield_height", snap_length(found.shield_length, 0.5 * MM), size, 2.4 * size, "inside"
    )
    length = min(found.coil_length, 0.64 * height.value)
    coil_length = fixed_dimension(
        spec, "coil_length", snap_length(length), 0.3 * size, 0.8 * height.value, "between its wire's ends"
    )
    pitch = coil_length.value / found.turns
    thickest = min(0.7 * pitch, 0.2 * size)
    usual = stock.nearest(stock.sizes("wire", resonator_table(spec).stock), min(pitch / 2, 0.12 * size))
    wire = fixed_dimension(spec, "wire", usual, min(0.1 * MM, thickest), thickest, "its diameter")
    widest = (0.94 if resonator_table(spec).shield == "square" else 0.85) * size - wire.value
    spare = height.value - coil_length.value
    dimensions = {
        "size": fixed_dimension(spec, "size", size, SMALLEST, LARGEST, "the inside of each shield"),
        "shield_height": height,
        "coil_diameter": fixed_dimension(
            spec, "coil_diameter", snap_length(found.coil_diameter), 0.4 * size, widest, "mean"
        ),
        "coil_length": coil_length,
        "coil_base": fixed_dimension(
            spec, "coil_base", snap_length(spare / 2), 0.25 * spare, 0.7 * spare, "from the floor to it"
        ),
        "wire": wire,
    }
    if resonator_table(spec).tuning == "screw":
        diameter = dimensions["coil_diameter"].value
        inside = diameter - (
            2 * former_wall(wire.value, diameter) if resonator_table(spec).former != "none" else wire.value
        )
        widest = inside - 2 * clearance(size)
        dimensions |= parts.screw_dimensions(spec, plain=min(0.7 * inside, widest), disc=0.82 * inside, limit=widest)
    return dimensions


def _tune_single_helix(spec: Spec, size: float) -> tuple[dict[str, Dimension], Cavity]:
    """Return the fixed dimensions, and one helix that resonates at the centre with its tuner in mid-range."""
    found, center = nomograph_for(spec, size), center_frequency(spec)
    if resonator_table(spec).former is None:
        former = "none" if found.turns <= SELF_SUPPORTING_TURNS else "polystyrene"
        spec = with_resonator(spec, former=former)
    dimensions = _coil_dimensions(spec, size)
    values = {name: each.value for name, each in dimensions.items()} | {"turns_1": found.turns}

    def frequency(**changes: float) -> float:
        """Return the resonant frequency of the single helix, with these values changed."""
        return float(network.tuning(single_helix_cavity(values | changes, spec), spec.impedance).frequencies[0])

    if resonator_table(spec).tuning == "trimmer":
        values["trimmer_1"] = max(TRIMMED_SHARE / (math.tau * center * found.impedance * math.sqrt(3)), 0.7e-12)
    else:
        shares = (0.0, 0.5, 0.75, 1.0) if "screw_disc" in values else (0.0, 0.35, 0.55, 1.0)
        depths = [share * screw_travel(values) for share in shares]
        drops = [-math.log(frequency(screw_1=depth)) for depth in depths]
        values["screw_1"] = float(np.interp(drops[0] + min(TUNING_RANGE, (drops[-1] - drops[0]) / 2), drops, depths))
    most = values["coil_length"] / (1.15 * values["wire"])
    for _ in range(2):
        values["turns_1"] = min(max(values["turns_1"] * frequency() / center, 2.0), most)
    return dimensions, single_helix_cavity(values, spec)


def seed(spec: Spec, target: Target) -> Dimensions:
    """Return first dimensions: equal tuned helices, windows from the coupling coefficients, and the feeds."""
    size, count = _shield_size(spec, target), target.order
    dimensions, cavity = _tune_single_helix(spec, size)
    helix, values = cavity.helices[0], {name: each.value for name, each in dimensions.items()}
    symmetric = parts.is_symmetric(spec, target)
    most = values["coil_length"] / (1.15 * values["wire"])
    # A middle helix has no mirror image of itself, so its two windows differ, and so do the screws beside them.
    mirrored = symmetric and count % 2 == 0
    for number in range(1, ((count + 1) // 2 if symmetric else count) + 1):
        about = f"of helix {number}"
        dimensions[f"turns_{number}"] = Dimension(
            helix.coil.turns, 2.0, most, about, unit="", grid=0.01, role=Role.RESONATOR_LENGTH, resonator=number
        )
    for number in range(1, (count // 2 if mirrored else count) + 1):
        if isinstance(helix.tuner, TuningScrew):
            dimensions[f"screw_{number}"] = parts.screw_dimension(helix.tuner, number)
        else:
            dimensions[f"trimmer_{number}"] = parts.trimmer_dimension(helix.tuner.capacitance, number)
    between = couplings(target.prototype, target.fractional_bandwidth)
    if between:
        widest = {"tube": 0.7 * size, "milled": size - 2 * milled_corner_radius(size)}.get(
            spec.housing.style or "", cavity.box.width
        )
        dimensions["aperture_width"] = fixed_dimension(
            spec, "aperture_width", widest, 0.2 * size, widest, "of every window"
        )
    for number, coupling in enumerate(between[: count // 2] if mirrored else between, start=1):
        height, about = values["shield_height"], f"from the lid down, between helices {number} and {number + 1}"
        first = height * min(max(0.4 * (coupling / 0.01) ** 0.4, 0.1), 0.6)
        dimensions[f"aperture_{number}"] = Dimension(
            first, 0.04 * height, height, about, grid=snap_length(size / 2000, 1e-5)
        )
    for kind, ending, which, external_q in parts.distinct_feeds(spec, target):
        dimensions |= _feed_dimensions(spec, values, helix.coil.turns, kind, ending, which, external_q)
    if count == 1 and resonator_table(spec).feed == resonator_table(spec).output_feed == "tap":
        dimensions.pop("tap_out", None)
        wire = feed_wire_diameter(spec, size, values["wire"])
        least, about = (
            (1.5 * wire + clearance(size)) / (math.pi * values["coil_diameter"]),
            "turns on to the output tap",
        )
        dimensions["tap_step"] = Dimension(max(0.1, least), least, 0.4, about, unit="", grid=0.001)
        dimensions["tap"] = replace(dimensions["tap"], about="turns from the cold end to the input tap")
    return dimensions


def _feed_dimensions(
    spec: Spec, values: dict[str, float], turns: float, kind: str, ending: str, which: str, external_q: float
) -> dict[str, Dimension]:
    """Return the dimensions of one tap, loop or probe. Refuse one that has no room or cannot give this external Q.

    `ending` is appended to their names, and `which` names the feed in their descriptions.
    """
    size = values["size"]
    if spec.order == 1 and resonator_table(spec).feed == resonator_table(spec).output_feed == "loop":
        cause = "two loops on one helix would need the same place"
        raise SpecError("resonator.output_feed", cause, "remove it, or name another kind than resonator.feed")
    key = "resonator.feed" if resonator_table(spec).feed == kind else "resonator.output_feed"
    if external_q < LEAST_EXTERNAL_Q.get(kind, 0.0):
        cause = f"a {kind} cannot load a helix down to an external Q of {external_q:.3g}"
        raise SpecError(key, cause, 'use "tap", or a narrower band')
    if kind == "probe" and resonator_table(spec).former != "none":
        raise SpecError(key, "a probe would lie on the rim of the coil's former", 'use "tap" or "loop"')
    if kind == "probe":
        least, spare = clearance(size), values["shield_height"] - values["coil_base"] - values["coil_length"]
        gap = min(max(1.5 * least, values["wire"] / 2), 0.5 * spare)  # a long probe, well off, is the easiest to set
        most = PAIRED_PROBE if has_paired_probes(spec) else 0.8
        about, floor = f"of {which} probe", "the closest that a probe can be set"
        return {
            f"probe{ending}": Dimension(0.875 * most, 0.03, most, f"turns {about}", unit="", grid=0.001),
            f"probe_gap{ending}": Dimension(
                gap, least, 0.6 * spare, f"{about}, over the coil", grid=1e-5, floor=floor, role=Role.GAP
            ),
        }
    # The handbook's tap: R / Z0 = (pi / 4) / (Qe sin^2), on a line of 90 degrees.
    sine = math.sqrt(math.pi / 4 * spec.impedance / nomograph_for(spec, size).impedance / external_q)
    tap = turns * math.asin(min(sine, 0.7)) / (math.pi / 2)
    if kind == "tap":
        about, floor = f"turns from the cold end to {which} tap", "the lowest that a tap can sit"
        return {f"tap{ending}": Dimension(max(tap, 0.03), 0.02, turns / 2, about, unit="", grid=0.001, floor=floor)}
    wire = feed_wire_diameter(spec, size, values["wire"])
    most = min((loop_top(values, wire) - 1.5 * wire - clearance(size)) / (LOOP_PITCH * wire), 8.0)
    if most < 0.2:
        raise SpecError("resonator.feed", "there is no room for a loop under the coil", 'use "tap" or "probe"')
    about = f"turns of {which} loop"
    return {f"loop{ending}": Dimension(min(max(3 * tap, 0.1), 0.8 * most), 0.05, most, about, unit="", grid=0.001)}
