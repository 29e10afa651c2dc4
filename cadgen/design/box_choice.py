"""Choose the bought box of a printed filter or of metalwork before the fit, whose model holds its walls and lid."""

from __future__ import annotations

from collections.abc import Iterable

from cadgen.design.box_fit import BoxContents, fit_box
from cadgen.design.enclosure import HEADROOM, spec_with_box
from cadgen.design.family import family_of
from cadgen.design.problem import make_problem
from cadgen.shapes.board_margins import grow_to_size
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec.model import Spec
from cadgen.synthesis.target import Target
from cadgen.topologies.base import Topology

FIT_GROWTH = 1.06  # room for the fit to enlarge the seed
LOWEST_LID = 3.0  # heights of the laminate; under a lower lid, the box's own tolerance would detune the filter


def options_in_box(spec: Spec, topology: Topology, target: Target) -> Iterable[Spec]:
    """Return the topology's options. Metalwork's depend on its bought box, so that is chosen first."""
    if spec.housing.style == "box" and topology.family == "metal":
        from cadgen.design.metal.box_choice import metal_options_in_box  # its models are slow to import

        return metal_options_in_box(spec, topology, target)
    return topology.options(spec, target)


def choose_box(spec: Spec, topology: Topology, target: Target) -> Spec:
    """Return the spec with the smallest box that takes its seed, if it asks for a bought box and names none.

    A circuit's model holds no walls, so its box is chosen once its parts are placed.
    """
    if spec.housing.style != "box" or spec.housing.bought_box or not family_of(topology).printed:
        return spec
    problem = make_problem(spec, topology, target)
    seed = require_shape(problem.shape(problem.start), Layout)
    assert seed.window is not None
    window = grow_to_size(seed.window, FIT_GROWTH * seed.window.width, FIT_GROWTH * seed.window.height)
    air = max([LOWEST_LID * seed.stackup.height, *(chip.body_height + HEADROOM for chip in seed.chips)])
    contents = BoxContents(window=window, ports=seed.ports, air=air)
    spec = spec.updated({"housing.lid": None})  # it holds the default for a housing that is made to measure
    return spec_with_box(spec, fit_box(spec, contents)[0].model)
