"""First dimensions of an air-line filter: a stock cross-section, the loading, the spacings and the feeds."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from cadgen.models.metal import network
from cadgen.models.metal.open_end import open_end
from cadgen.models.metal.rods import lone_factor
from cadgen.shapes.cavity import Cavity, Rod, TuningScrew
from cadgen.spec import metal_stock as stock
from cadgen.spec.constants import C0, ETA0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import millimetres
from cadgen.synthesis.coupling import external_q
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Dimension, Dimensions, Role
from cadgen.topologies.metal import parts
from cadgen.topologies.metal.choices import resonator_table
from cadgen.topologies.metal.construction import SCREWED_STRIP, needs_screws, rod_box
from cadgen.topologies.metal.fold import fold_dimensions, narrowest_row, require_fold, turn_of
from cadgen.topologies.metal.parts import LEAST_GAP, feed_wire_diameter, fixed_dimension, pinned_value, snap_length
from cadgen.topologies.metal.rod_shape import (
    BORE_EDGE,
    cross_section,
    lowest_pin,
    positions,
    screw_clearance,
    trimmer_diameter,
)

WIDEST = 0.2  # wavelengths between the ground planes
NARROWEST = 4 * MM
WIDE_BAND = 0.07  # from this fractional bandwidth the end walls stand closer, to keep a tap's wire short
TUNING_RANGE = 0.03  # the share of the frequency by which a quarter-wave rod's screw should tune to either side
LEAST_FLAT_GAP = 0.1  # screw diameters: a flat gap under this tunes too sharply, so the screw enters a hole instead
THINNEST_BORED = 3 * MM
LONGEST_TRIMMED = 250 * MM
SCREW_DEGREES, TRIMMER_DEGREES = (60.0, 66.0, 72.0), 30.0  # electrical lengths of a combline's resonators


def seed(spec: Spec, target: Target, *, combline: bool) -> Dimensions:
    """Choose the distance between the ground planes, design one resonator for it, and return the whole row's
    dimensions.

    The distance is the spec's, or a twelfth of a wavelength, or the least that gives the unloaded Q that is needed.
    """
    wavelength, wanted = C0 / target.center, resonator_table(spec)
    widest = WIDEST * wavelength
    width = pinned_value(spec, "box_width", wanted.size or 0.0)
    if width > widest:
        key = "resonator.size" if wanted.size else "dimensions.box_width"
        cause = "ground planes so far apart let waves pass round the resonators"
        raise SpecError(key, cause, f"use {math.floor(widest / MM)} mm or less")
    bars = [bar for bar in stock.sizes("bar", resonator_table(spec).stock) if bar <= widest]
    if target.zeros and not (bars := [bar for bar in bars if bar > narrowest_row(spec) - 1e-9]):
        cause = "at this frequency two rows are too narrow for their connectors to fit side by side"
        raise SpecError("zeros", cause, "remove it" + ', or use connector = "sma"' * (wanted.connector != "sma"))
    if not width:
        width = stock.nearest(bars, min(max(wavelength / 12, 5 * MM), 50 * MM))
        needed = wanted.unloaded_q or (spec.max_loss and parts.q_for_loss(target, spec.max_loss))
        if needed:
            widths = [bar for bar in bars if wanted.unloaded_q or bar >= width]
            width = next((bar for bar in widths if _unloaded_q(spec, target, bar, combline) >= needed), 0.0)
        if not width and wanted.unloaded_q:
            best = math.floor(_unloaded_q(spec, target, bars[-1], combline))
            raise SpecError("resonator.unloaded_q", "no box gives so much here", f"use {best} or less")
        width = width or bars[-1]
    if target.zeros:
        require_fold(spec, target, width)
    dimensions, line = _design_resonator(spec, target, width, combline)
    return _row_dimensions(spec, target, dimensions, line, combline)


@dataclass(frozen=True)
class _TunedResonator:
    """One tuned resonator, and the box and the transmission line that it forms."""

    rod: Rod
    width: float  # of the box
    height: float
    impedance: float
    phase: float  # the phase constant, rad/m
    equal_lengths: bool  # whether the tuner has range enough for all resonators to be equally long

    @property
    def slope(self) -> float:
        """The reactance slope parameter, seen at the grounded end, over the line's impedance."""
        angle = self.phase * self.rod.length
        return (angle + math.sin(angle) * math.cos(angle)) / 2


def _unloaded_q(spec: Spec, target: Target, width: float, combline: bool) -> float:
    """Return the unloaded Q of one resonator between ground planes `width` apart, or 0 if none can be made there."""
    try:
        line = _design_resonator(spec, target, width, combline)[1]
    except SpecError:
        return 0.0
    box = rod_box(spec, line.rod.width + 1.2 * line.width, line.width, line.height)
    lone = Cavity(
        box=box,
        metal=parts.resonator_metal(spec),
        rods=(replace(line.rod, x=box.length / 2),),
        feeds=(),
        frequency=target.center,
        joints=resonator_table(spec).joints or 1.0,
    )
    return float(network.unloaded_q(lone, spec.impedance)[0])


def _cross_section_dimensions(spec: Spec, width: float) -> dict[str, Dimension]:
    """Return a stock rod or strip that makes a line of about 75 ohms, where a line of given size loses least."""
    if resonator_table(spec).shape == "rod":
        diameter = stock.nearest(stock.sizes("rod", resonator_table(spec).stock), 0.38 * width)
        return {"diameter": fixed_dimension(spec, "diameter", diameter, 1 * MM, 0.75 * width, "of the rods")}
    thickness = stock.nearest(stock.sizes("strip_thickness", resonator_table(spec).stock), 0.15 * width)
    if needs_screws(spec):
        thickness = max(thickness, SCREWED_STRIP[0])
    across = stock.nearest(stock.sizes("strip_width", resonator_table(spec).stock), 0.6 * width)
    thick = fixed_dimension(spec, "strip_thickness", thickness, 0.5 * MM, 0.6 * width, "of the strips")
    return {
        "strip_width": fixed_dimension(
            spec, "strip_width", across, thick.value, 3 * width, "of the strips, along the row"
        ),
        "strip_thickness": thick,
    }


def _stock_tube(spec: Spec, width: float, height: float, combline: bool) -> tuple[float, float]:
    """Return the inside width and height of the stock rectangular tube that is nearest to this box.

    The tube may be much lower than `height` only for a combline, whose resonators can be loaded more.
    """
    exact = bool(resonator_table(spec).size or "box_width" in spec.dimensions)
    least = 0.6 if combline else 0.93
    tubes = [
        tube
        for tube in stock.rectangular_tubes(resonator_table(spec).stock)
        if least * height <= tube[1] <= 1.5 * height
    ]
    tubes = [tube for tube in tubes if (math.isclose(tube[0], width) if exact else 0.55 < tube[0] / width < 1.7)]
    if not tubes:
        cause = f"no stock tube is near {millimetres(width)} by {millimetres(snap_length(height, MM))} inside"
        raise SpecError("housing.style", cause, 'use "plates", or pin box_width and box_height to a tube that you have')
    best = min(tubes, key=lambda tube: abs(math.log(tube[0] / width)) + 2 * abs(math.log(tube[1] / height)))
    return best[0], best[1]


def _design_resonator(
    spec: Spec, target: Target, width: float, combline: bool
) -> tuple[dict[str, Dimension], _TunedResonator]:
    """Choose the resonator's electrical length, and design it. Return its fixed dimensions and the resonator.

    A combline's resonators are as short as their screws can load them, unless the spec gives their length.
    """
    wanted, phase = resonator_table(spec), math.tau * target.center / C0
    load = partial(_load_to_resonance, spec, target, width, combline)
    if not combline or wanted.length:
        return load(wanted.length or 0.0)
    if wanted.tuning == "trimmer":
        degrees = min(
            max(TRIMMER_DEGREES, math.degrees(phase * 2 * width)),
            SCREW_DEGREES[0],
            math.degrees(phase * LONGEST_TRIMMED),
        )
        return load(degrees)
    for degrees in SCREW_DEGREES if wanted.shape == "rod" else ():
        with suppress(SpecError):
            return load(degrees, needs_reserve=True)
    return load(0.0)


def _load_to_resonance(
    spec: Spec, target: Target, width: float, combline: bool, degrees: float, needs_reserve: bool = False
) -> tuple[dict[str, Dimension], _TunedResonator]:
    """Size the box and one resonator of `degrees`, and set its tuner for resonance at the centre frequency.

    Resonance needs the end capacitance 1 / (w Z tan t). If `degrees` is 0, the length is what leaves the tuner its
    range. With `needs_reserve`, a screw that reaches resonance with no travel to spare is refused too.
    """
    wanted, omega = resonator_table(spec), math.tau * target.center
    phase, trimmed = omega / C0, wanted.tuning == "trimmer"
    quarter = math.pi / 2 / phase
    loaded = degrees / 90 * quarter or (0.75 * quarter if trimmed else 0.0)
    gap = max((0.3 if trimmed else 0.45) * width, 8 * MM if trimmed else 0.0)
    # A tap's inductance raises its resonator's frequency, which must then have room to grow longer.
    tapped = (wanted.feed == "tap") * (2 if target.order == 1 else 1) * (not trimmed)
    spare = min(tapped / external_q(target.prototype, target.fractional_bandwidth)[0], 0.25) * quarter
    tallest = (loaded or 0.97 * quarter - 0.25 * width) + max(gap, spare + gap / 2)
    height = pinned_value(spec, "box_height", snap_length(tallest, 0.5 * MM))
    if spec.housing.style == "tube" and "box_height" not in spec.dimensions:
        width, height = _stock_tube(spec, width, height, combline)
    dimensions = {
        "box_width": fixed_dimension(
            spec, "box_width", width, NARROWEST, 2 * width, "inside, between the ground planes"
        ),
        "box_height": fixed_dimension(
            spec, "box_height", height, 0.12 * quarter, 1.6 * quarter, "inside, along the resonators"
        ),
        **_cross_section_dimensions(spec, width),
    }
    width, height = dimensions["box_width"].value, dimensions["box_height"].value
    across, thickness = cross_section({name: each.value for name, each in dimensions.items()})
    longest = max(height - (gap if trimmed else 0.15 * width), height / 2)
    retracted = TuningScrew(diameter=thickness, pitch=0.0, depth=0.0, deepest=0.0)
    rod = Rod(x=0.0, length=longest, width=across, thickness=thickness, round=wanted.shape == "rod", tuner=retracted)
    factor = lone_factor(rod, width)

    def missing_capacitance(rod: Rod) -> float:
        """Return the capacitance (F) that the rod's open end lacks for resonance."""
        has = open_end(rod, width, height, factor).capacitance
        return 1 / (omega * ETA0 * factor * math.tan(phase * rod.length)) - has

    one_percent = 0.01 * math.pi / 2 / (omega * ETA0 * factor)  # the capacitance that tunes a quarter-wave rod by 1 %
    if not trimmed:
        tip = min(across, 0.5 * width)
        dimensions |= parts.screw_dimensions(spec, plain=tip, disc=tip, limit=0.7 * width)
        thread = dimensions["screw_diameter"].value
        disc = dimensions["screw_disc"].value if "screw_disc" in dimensions else 0.0
        clearance = screw_clearance(disc or thread)

        def with_screw_at(rod: Rod, depth: float) -> Rod:
            return replace(rod, tuner=replace(retracted, diameter=thread, depth=depth, disc=disc))

        trial = replace(rod, length=min(longest, quarter - 0.25 * width))
        span = missing_capacitance(trial) - missing_capacitance(
            with_screw_at(trial, max(height - trial.length - clearance, 0.0))
        )
        share = 100 * TUNING_RANGE * one_percent
        share = share if rod.round else min(share, 0.5 * span)
        loaded = loaded or parts.bisect_rising(
            lambda length: -missing_capacitance(replace(rod, length=length)), -share, 0.0, quarter
        )
    length = min(
        pinned_value(spec, "length_1", snap_length(min(loaded, longest))), height - 3 * LEAST_GAP, 0.99 * quarter
    )
    rod = replace(rod, length=length)
    if trimmed:
        rod = replace(
            rod,
            tuner=parts.select_trimmer(spec, max(missing_capacitance(rod), 0.3e-12), trimmer_diameter(across, width)),
        )
        return dimensions, _TunedResonator(rod, width, height, ETA0 * factor, phase, True)
    deepest = height - length - clearance
    reserve = (100 * TUNING_RANGE * one_percent if rod.round else 0.0) / math.sin(phase * length) ** 2
    too_sensitive = (
        missing_capacitance(
            with_screw_at(rod, max(height - length - max(clearance, LEAST_FLAT_GAP * (disc or thread)), 0.0))
        )
        > -reserve
    )
    if rod.round and ("bore" in spec.dimensions or (too_sensitive and rod.width >= THINNEST_BORED)):
        disc = 0.0
        dimensions.pop("screw_disc", None)
        dimensions |= _bore_dimensions(spec, rod, missing_capacitance(rod) + 2 * reserve)
        thread, bore, depth = (dimensions[name].value for name in ("screw_diameter", "bore", "bore_depth"))
        rod, deepest = replace(rod, bore=bore, bore_depth=depth), height - length + depth - screw_clearance(thread)
    if deepest <= 0 or missing_capacitance(with_screw_at(rod, deepest)) > -needs_reserve * reserve:
        cause = f"a screw cannot load a resonator of {millimetres(length)} down to the pass band"
        raise SpecError("resonator.tuning", cause, 'use "trimmer", or longer resonators in a taller box')
    depth = parts.bisect_rising(lambda depth: -missing_capacitance(with_screw_at(rod, depth)), 0.0, 0.0, deepest)
    rod = replace(rod, tuner=replace(retracted, diameter=thread, depth=depth, deepest=deepest, disc=disc))
    return dimensions, _TunedResonator(
        rod, width, height, ETA0 * factor, phase, bool(rod.bore) and phase * length < 1.2
    )


def _bore_dimensions(spec: Spec, rod: Rod, capacitance: float) -> dict[str, Dimension]:
    """Return the dimensions of a hole in the open end, in which the screw forms a coaxial capacitor of this value."""
    widest = rod.width - 2 * max(0.35 * MM, 0.08 * rod.width)
    thread = parts.thread_dimension(spec, min(widest / 1.2, widest - 2 * LEAST_GAP), widest - LEAST_GAP)
    narrowest = thread.value + LEAST_GAP
    if narrowest > rod.width - 0.3 * MM:
        cause = f"rods of {millimetres(rod.width)} are too thin to take a screw"
        raise SpecError("resonator.size", cause, 'use a larger size, or tuning = "trimmer"')
    bore = snap_length(max(min(widest, 1.4 * thread.value), thread.value + 2 * LEAST_GAP))
    hole = fixed_dimension(spec, "bore", bore, narrowest, rod.width - 0.3 * MM, "of the hole in each open end")
    reach = 1.25 * capacitance * math.log(hole.value / thread.value) * ETA0 * C0 / math.tau
    depth = snap_length(min(reach + screw_clearance(thread.value) + 0.5 * MM, 0.8 * rod.length), 0.5 * MM)
    return {
        "screw_diameter": thread,
        "bore": hole,
        "bore_depth": fixed_dimension(spec, "bore_depth", depth, 0.5 * MM, 0.9 * rod.length, "of that hole"),
    }


def _spacing_for_coupling(spec: Spec, target: Target, line: _TunedResonator, coupling: float, combline: bool) -> float:
    """Return the centre-to-centre spacing at which two such resonators alone have this coupling coefficient.

    Coupling falls about as exp(-pi spacing / width), which gives the step between runs of the field model.
    """
    rod, least = line.rod, line.rod.width + max(LEAST_GAP, 0.04 * line.width)
    spacing = rod.width + 0.6 * line.width
    for _ in range(4):
        box = rod_box(spec, spacing + rod.width + 2 * line.width, line.width, line.height)
        first = replace(rod, x=(box.length - spacing) / 2)
        second = replace(first, x=first.x + spacing, hanging=not combline)
        pair = Cavity(box=box, metal=box.metal, rods=(first, second), feeds=(), frequency=target.center).lossless()
        found = network.tuning(pair, spec.impedance).couplings[0]
        spacing = max(spacing + line.width / math.pi * math.log(found / coupling), least)
    return spacing


def _row_dimensions(
    spec: Spec, target: Target, dimensions: dict[str, Dimension], line: _TunedResonator, combline: bool
) -> Dimensions:
    """Add the spacings, the box's length, each resonator's length and tuner, and the feeds to `dimensions`."""
    rod, width, count, symmetric = line.rod, line.width, target.order, parts.is_symmetric(spec, target)
    grid = 0.01 * MM if width < 15 * MM else 0.02 * MM if width < 30 * MM else 0.05 * MM
    spacings, least = {}, rod.width + max(LEAST_GAP, 0.04 * width)
    between = (target.fractional_bandwidth * target.matrix.m.diagonal(1)[1:-1]).tolist()
    for number, coupling in enumerate(between[: count // 2] if symmetric else between, start=1):
        if target.zeros and number == turn_of(count):
            continue
        name, about = f"spacing_{number}", f"from resonator {number} to {number + 1}, centre to centre"
        first = pinned_value(spec, name, 0.0) or _spacing_for_coupling(spec, target, line, coupling, combline)
        floor = "the closest that resonators may stand"
        spacings[name] = Dimension(first, least, rod.width + 4 * width, about, grid=grid, floor=floor)
    if target.zeros:
        last = spacings[f"spacing_{turn_of(count) - 1}"].value
        spacings |= fold_dimensions(spec, target, rod_box(spec, width, width, line.height), rod, last)
    places = positions({name: each.value for name, each in (dimensions | spacings).items()}, spec)
    row = max(places) - min(places)
    length = snap_length(
        row
        + rod.width
        + max((1.2 if target.zeros or target.fractional_bandwidth < WIDE_BAND else 0.8) * width, 8 * MM),
        0.5 * MM,
    )
    dimensions = {
        "box_length": fixed_dimension(spec, "box_length", length, 1 * MM, 5 * length, "inside"),
        **dimensions,
        **spacings,
    }
    for number in range(1, ((count + 1) // 2 if symmetric else count) + 1):
        longest = line.height - 3 * LEAST_GAP
        about, free = f"of resonator {number}", not line.equal_lengths
        shortest = max(0.3 * rod.length, rod.bore_depth + 0.5 * MM)
        dimensions[f"length_{number}"] = Dimension(
            rod.length, shortest, longest, about, free=free, grid=grid, role=Role.RESONATOR_LENGTH, resonator=number
        )
        if isinstance(rod.tuner, TuningScrew):
            depth = rod.tuner.depth + rod.length - pinned_value(spec, f"length_{number}", rod.length)
            most = line.height + rod.bore_depth
            dimensions[f"screw_{number}"] = parts.screw_dimension(
                replace(rod.tuner, depth=max(depth, 0.1 * MM), deepest=most), number
            )
        else:
            dimensions[f"trimmer_{number}"] = parts.trimmer_dimension(rod.tuner.capacitance, number)
    free_space = (dimensions["box_length"].value - row - rod.width) / 2
    for place, (kind, ending, which, feed_q) in zip(
        (0.0, places[-1]), parts.distinct_feeds(spec, target), strict=False
    ):
        further = place - min(places) if target.zeros else 0.0  # in the shorter row of a fold
        dimensions |= _feed_dimensions(spec, line, kind, ending, which, feed_q, free_space + further)
    return dimensions


def _feed_dimensions(
    spec: Spec, line: _TunedResonator, kind: str, ending: str, which: str, feed_q: float, free_space: float
) -> dict[str, Dimension]:
    """Return the dimensions of one tap or probe for the external Q `feed_q`.

    `ending` is appended to their names, and `which` names the feed in their descriptions. `free_space` is the distance
    from the end wall to the resonator, which the feed's wire crosses.
    """
    rod, wire, bore = line.rod, feed_wire_diameter(spec, line.rod.thickness), parts.pin_and_bore(spec)[1]
    if bore > line.width - 2 * BORE_EDGE:
        cause = f"its bore of {millimetres(bore)} does not fit between the ground planes"
        raise SpecError("resonator.connector", cause, parts.connector_way_out(spec, "a larger resonator.size"))
    if kind == "probe":
        reach, beside = 0.2 * rod.length, f"of {which} probe"
        widest = max(free_space - 1.6 * wire - LEAST_GAP, 1.1 * LEAST_GAP)
        gap, floor = min(max(0.06 * line.width, LEAST_GAP), widest), "the closest that a probe can be set"
        return {
            f"probe{ending}": Dimension(reach, wire, 0.6 * rod.length, f"{beside}, along its resonator", grid=1e-5),
            f"probe_gap{ending}": Dimension(
                gap, LEAST_GAP, widest, f"{beside}, from it", grid=5e-6, floor=floor, role=Role.GAP
            ),
        }
    reactance = 0.7 * ETA0 / math.tau * math.log(line.width / wire) * line.phase * free_space
    load = spec.impedance + reactance**2 / spec.impedance
    sine = math.sqrt(line.slope * load / line.impedance / feed_q)
    tap, lowest = math.asin(min(sine, 0.9)) / line.phase, snap_length(lowest_pin(spec))
    if tap < 0.7 * lowest and f"tap{ending}" not in spec.dimensions:
        cause = f"the tap would lie {millimetres(snap_length(tap))} from the wall, inside the connector's bore"
        raise SpecError("resonator.feed", cause, 'use "probe", or a wider band')
    about, floor = f"of {which} tap, from the grounded end", "the lowest that the connector can sit"
    highest = max(0.85 * rod.length - wire, 1.01 * lowest)
    return {f"tap{ending}": Dimension(min(max(tap, lowest), highest), lowest, highest, about, grid=1e-5, floor=floor)}
