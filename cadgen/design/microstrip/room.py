"""Whether a filter fits its board."""

from __future__ import annotations

import math

from cadgen.design.mounting import border
from cadgen.design.problem import Problem
from cadgen.shapes.layout import Layout
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.microstrip.through_line import fits_within


def board_size(spec: Spec, layout: Layout, growth: float = 1.0) -> tuple[float, float]:
    """Return the board's width and height in metres, with the filter's window scaled by `growth`."""
    assert layout.window is not None
    wider, higher = border(spec, layout.ports)
    return growth * layout.window.width + wider, growth * layout.window.height + higher


def require_room(problem: Problem, layout: Layout, slack: float = 1.0) -> None:
    """Refuse a layout that is too large for `board.max_size` or for the fab.

    `slack` lets through a seed that the fit may yet shrink.
    """
    spec, most = problem.spec, problem.spec.board.rules.max_side
    limit = tuple(min(side, most) for side in spec.board.max_size or (most, most))
    if fits_within(board_size(spec, layout, 1 / slack), (limit[0], limit[1])):
        return
    size = board_size(spec, layout)
    sides = " x ".join(f"{math.ceil(side / MM)}" for side in size)
    if max(size) <= most:
        allowed = [f"{math.ceil(slack * side / MM) + 1} mm" for side in size]
        way_out = 'allow ["{}", "{}"]'.format(*allowed)
        raise SpecError("board.max_size", f"the board would be {sides} mm", way_out, {"board.max_size": allowed})
    pins = [name for name in spec.dimensions if problem.dimensions[name].value > most / 4]
    key = f"dimensions.{pins[0]}" if pins else "center" if spec.cutoff is None else "cutoff"
    cause = f"the board would be {sides} mm, and {spec.board.fab} makes at most {most / MM:g} mm"
    raise SpecError(key, cause, "unpin it" if pins else "use a laminate of higher permittivity, or another topology")
