"""Choose a printed filter's bought box before the fit, because the box's walls and lid are in the model."""

from __future__ import annotations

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
