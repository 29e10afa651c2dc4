"""From dimensions and their response to a `Design` with its verdict. Every command judges a filter here."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal

from cadgen.design.advice import advice_for
from cadgen.design.checks import apply_loss_ceiling, margin_checks, shortfall
from cadgen.design.cross_coupling import add_coupling_matrix
from cadgen.design.family import family_of
from cadgen.design.figures import response_figures
from cadgen.design.problem import Problem
from cadgen.design.result import Design
from cadgen.design.sampling import Response, plot_frequencies, sample_closely
from cadgen.design.warnings import TOO_WIDE, connector_warnings, response_warnings, width_ratio
from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.shape import Shape
from cadgen.synthesis.limits import Margin, margins
from cadgen.topologies.base import Dimensions, Values
from cadgen.topologies.registry import find_topology


def evaluate(
    problem: Problem,
    values: Values,
    response: Response | None = None,
    model: Literal["fast", "full-wave"] = "fast",
    valid_to: float | None = None,
) -> Design:
    """Return the design with these values, judged on the frequencies that its limits need.

    `response` takes the place of the problem's own, and holds up to `valid_to`.
    """
    response = response or partial(problem.response, values)
    shape, dimensions = problem.shape(values), problem.starting_at(values).dimensions
    design = judge(problem, unjudged_design(problem, dimensions, shape, response, model, valid_to), response)
    return family_of(problem.topology).describe(design)


def unjudged_design(
    problem: Problem,
    dimensions: Dimensions,
    shape: Shape,
    response: Response,
    model: Literal["fast", "full-wave"],
    valid_to: float | None,
) -> Design:
    """Return the design with its response and its figures, but without checks, a board or a size."""
    spec, target, needs, family = problem.spec, problem.target, problem.needs, family_of(problem.topology)
    valid_to = valid_to or family.valid_to(shape)
    spurious = family.spurious_frequencies(problem, shape, valid_to)
    frequency, s = sample_closely(response, target, needs, valid_to, spurious)
    figures = response_figures(frequency, s, needs)
    return Design(
        spec=spec,
        target=target,
        needs=needs,
        dimensions=dimensions,
        shape=shape,
        frequency=frequency,
        s=s,
        model=model,
        valid_to=valid_to,
        figures=figures,
        checks=(),
        warnings=(*response_warnings(target, figures), *connector_warnings(spec, needs)),
        prototype=target.prototype.g if target.ladder and target.response != "elliptic" and not target.zeros else None,
    )


def judge(problem: Problem, unjudged: Design, response: Response) -> Design:
    """Return the result of `unjudged_design` with its family's assessment and its verdict."""
    design = family_of(problem.topology).assess(unjudged)
    if design.target.zeros:
        design = add_coupling_matrix(design, response)
    checks = (
        check if check.ok else replace(check, advice=advice_for(check, design, problem.topology))
        for check in margin_checks(predicted_margins(design, unjudged.frequency, unjudged.s))
    )
    return apply_loss_ceiling(replace(design, checks=(*checks, *design.checks)), problem.topology)


def predicted_margins(design: Design, frequency: Reals, s: Complexes) -> list[Margin]:
    """Return the margins of predicted responses [..., frequency, port, port], with the design's leakage and range."""
    leakage = partial(family_of(design.spec.topology).leakage_db, design)
    return margins(design.needs.limits, frequency, s, leakage=leakage, valid_to=design.valid_to)


def resample_for_plot(problem: Problem, design: Design, response: Response | None = None) -> Design:
    """Return the design with its response on the spec's number of points."""
    frequency = plot_frequencies(design.target, design.needs, design.spec.points, design.valid_to)
    s = response(frequency) if response else problem.response(design.values, frequency)
    return replace(design, frequency=frequency, s=s)


def problem_of(design: Design) -> Problem:
    """Return the problem that a design is an answer to, starting from that answer."""
    topology = find_topology(design.spec.topology)
    return Problem(
        spec=design.spec, topology=topology, target=design.target, needs=design.needs, dimensions=design.dimensions
    )


def distance_from_spec(design: Design) -> float:
    """Return a figure by which designs are ranked: 0 if one meets its spec, and larger the more it misses."""
    return sum(shortfall(check) + (not check.ok) / 10 for check in design.checks) + excess_width(design) / 10


def excess_width(design: Design) -> float:
    """Return by how much a band-pass filter's band is too wide. A feed that cannot couple lightly enough does that."""
    return max(width_ratio(design.target, design.figures) - TOO_WIDE, 0.0) if design.target.kind == "bandpass" else 0.0
