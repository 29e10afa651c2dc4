"""Choose the bought box of a helical or air-line filter, or check that the one named takes it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from cadgen.design.metal.fitting import prototype_tuning
from cadgen.design.problem import Problem, make_problem
from cadgen.models.metal import network
from cadgen.shapes.cavity import Cavity
from cadgen.shapes.cavity_hardware import LEAST_THREADS, flange_mounting, flange_wall
from cadgen.shapes.fasteners import THREADS, CapScrew
from cadgen.shapes.plane import mm
from cadgen.shapes.shape import require_shape
from cadgen.spec.boxes import BoughtBox, boxes
from cadgen.spec.connectors import panel_connectors
from cadgen.spec.constants import C0, MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.spec.units import hertz, millimetres
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Topology
from cadgen.topologies.metal.bought_box import box_dimensions, cell_length, holds_helices
from cadgen.topologies.metal.choices import resonator_table
from cadgen.topologies.metal.parts import q_for_loss

CELL_SHAPES = (0.6, 1.6)  # a helix's cell: its length over its width
USUAL_Q = 10.0  # without `max_loss`: the unloaded Q, times the fractional bandwidth, that loses 1 to 2 dB
END_GAP = 0.3  # of the ground planes' spacing: from a rod to the end wall or its posts, so that the fit has room
WIDEST_NUT, NUT_SHARE = 15 * MM, 0.7  # a tuning screw's nut is at most M8, and at most this share of that spacing
BOXES_TRIED = 2
SET_BY_BOX = ("dimensions", "resonator.size")  # a seed refuses these keys where the box is at fault


def metal_options_in_box(spec: Spec, topology: Topology, target: Target) -> Iterator[Spec]:
    """Yield the topology's options in the spec's own box, or else in the smallest boxes that take the filter."""
    if named := spec.housing.bought_box:
        try:
            options = _options_that_fit(spec, named, topology, target)[0]
        except SpecError as refusal:
            raise _offer_another_box(refusal, spec, topology, target) from None
        yield from options
        return
    found = list(islice(_fitting_boxes(spec, topology, target), BOXES_TRIED))
    if not found:
        cause = f"no box in the catalogue takes {target.order} such resonators for {hertz(target.center)}"
        style = "sheet" if holds_helices(spec) else "plates"
        way_out = f'give the inside of your own as housing.size, or use housing.style = "{style}"'
        raise SpecError("housing.box", cause, way_out, {"housing.style": style, "housing.material": None})
    for options in found:
        yield from options


def _offer_another_box(refusal: SpecError, spec: Spec, topology: Topology, target: Target) -> SpecError:
    """Return the refusal of a box with one from the catalogue as its way out, if any takes the filter."""
    unset = dict.fromkeys(("housing.box", "housing.size", "housing.post", "housing.material"))
    if refusal.key in unset and (options := next(_fitting_boxes(spec.updated(unset), topology, target), None)):
        name = options[0].housing.box
        return SpecError(refusal.key, refusal.cause, f'use housing.box = "{name}"', unset | {"housing.box": name})
    return refusal


def _fitting_boxes(spec: Spec, topology: Topology, target: Target) -> Iterator[list[Spec]]:
    """Yield the options in each box that takes the filter.

    First come those that give the unloaded Q which the loss needs, from the smallest up, and then the others by Q.
    """
    needed = q_for_loss(target, spec.max_loss) if spec.max_loss else USUAL_Q / target.fractional_bandwidth
    material, lossy = "tinplate" if holds_helices(spec) else spec.housing.material, []
    for box in sorted(boxes().values(), key=lambda box: box.volume):
        if box.holds_board and material in (None, box.material):
            with suppress(SpecError):
                inside = spec.updated({"housing.box": box.name, "housing.material": box.material})
                options, unloaded_q = _options_that_fit(inside, box, topology, target)
                if unloaded_q >= needed:
                    yield options
                else:
                    lossy.append((unloaded_q, options))
    yield from (options for _, options in sorted(lossy, key=lambda each: -each[0]))


def _options_that_fit(spec: Spec, box: BoughtBox, topology: Topology, target: Target) -> tuple[list[Spec], float]:
    """Return the options from the first whose seed fits the box, and that seed's unloaded Q. Refuse if none does."""
    _require_proportions(spec, box, topology, target)
    refusals = []
    try:
        options = list(topology.options(spec, target))
    except SpecError as refusal:
        options, refusals = [], [refusal]
    for index, option in enumerate(options):
        try:
            problem = make_problem(option, topology, target)
            cavity = require_shape(problem.shape(problem.start), Cavity)
            for name, length in box_dimensions(spec).items():
                if not math.isclose(problem.start[name], length, rel_tol=1e-6):
                    cause = f"{box.title} makes {name} {millimetres(length)}, which this filter cannot have"
                    raise SpecError(f"dimensions.{name}", cause, "unpin it")
            _require_room(cavity, box)
            _require_coupling(cavity, box, problem)
            return options[index:], float(network.unloaded_q(cavity, spec.impedance).min())
        except SpecError as refusal:
            refusals.append(refusal)
    first = refusals[0]
    pinned = first.key in {f"dimensions.{name}" for name in spec.dimensions}
    raise _refuse(box, first.cause) if first.key.startswith(SET_BY_BOX) and not pinned else first


def _require_proportions(spec: Spec, box: BoughtBox, topology: Topology, target: Target) -> None:
    """Refuse a box whose shape alone rules it out, before any field is solved."""
    length, width, height = box.inside
    flange = panel_connectors()[resonator_table(spec).connector or ""].flange_width
    if holds_helices(spec):
        cell = cell_length(box, target.order)
        if not CELL_SHAPES[0] <= cell / width <= CELL_SHAPES[1]:
            raise _refuse(box, f"its cells would be {cell / MM:.0f} by {width / MM:.0f} mm, too far from square")
        if flange > min(width, height):
            raise _refuse(box, "its ends are smaller than the connector's flange")
        return
    if box.middle_posts:
        raise _refuse(box, "its middle posts stand where the rods would")
    if height - box.skirt * (2 if box.kind == "tinplate" else 1) < max(flange, min(WIDEST_NUT, NUT_SHARE * height)):
        raise _refuse(box, "its walls are too low for the connector's flange and the tuning screws' nuts")
    rod = topology.planning.resonator_wavelengths * C0 / target.center
    if resonator_table(spec).tuning == "screw" and not resonator_table(spec).length and width < 0.75 * rod:
        raise _refuse(box, f"it is {width / MM:.0f} mm wide, and the rods are about {rod / MM:.0f} mm long")
    if length < 2 * box.post + (0.38 * target.order + 2 * END_GAP) * height:
        raise _refuse(box, "the resonators do not fit between the end walls")


def _require_room(cavity: Cavity, box: BoughtBox) -> None:
    """Refuse a seed whose end rods stand too near the walls, or whose flanges cannot be screwed on."""
    if cavity.rods and cavity.rods[0].x - cavity.rods[0].width / 2 < box.post + END_GAP * cavity.box.width:
        raise _refuse(box, "the resonators do not fit between the end walls")
    for feed in cavity.feeds if box.kind == "die-cast" else ():
        jack = panel_connectors()[feed.connector]
        thread, flange = THREADS[jack.thread], mm(jack.flange_thickness)
        engaged = CapScrew.no_longer_than(thread, flange + mm(box.wall)).length - flange
        if len(flange_mounting(feed, flange_wall(cavity))[1]) < 2 or engaged < LEAST_THREADS * thread.pitch:
            raise _refuse(box, "its ends are too small or too thin for the connector's screws")


def _require_coupling(cavity: Cavity, box: BoughtBox, problem: Problem) -> None:
    """Refuse helices that couple too weakly for the band even without any partition."""
    if cavity.apertures:
        opened = replace(cavity, apertures=tuple(replace(each, bottom=0.0) for each in cavity.apertures))
        reach = network.tuning(opened.lossless(), problem.spec.impedance).couplings
        if (reach < prototype_tuning(problem.target).couplings).any():
            raise _refuse(box, "its cells couple too weakly for so wide a band")


def _refuse(box: BoughtBox, cause: str) -> SpecError:
    """Return the refusal of a box that does not take the filter."""
    key = "housing.box" if box.name else "housing.size"
    return SpecError(key, f"{box.title} does not take this filter: {cause}", "use another box or housing.style")
