"""Whether a filter fits its board, and what would if it does not."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cadgen.design.defaults import resolve_defaults
from cadgen.design.mounting import border
from cadgen.design.problem import Problem, make_problem
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import require_shape
from cadgen.spec import presets
from cadgen.spec.board import LAMINATE_KEYS
from cadgen.spec.constants import MM
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Topology
from cadgen.topologies.microstrip import TOPOLOGIES
from cadgen.topologies.microstrip.through_line import SEED_GROWTH, fits_within

LUMPED = {"lowpass": "lc-lowpass", "bandpass": "lc-coupled or helical", "bandstop": "lc-bandstop or wave-trap"}


def board_size(spec: Spec, layout: Layout, growth: float = 1.0) -> tuple[float, float]:
    """Return the board's width and height in metres, with the filter's window scaled by `growth`."""
    assert layout.window is not None
    wider, higher = border(spec)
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
    ways = _ways_out(spec, problem.topology, (limit[0], limit[1])) or [f"try {LUMPED[problem.target.kind]}"]
    if max(size) <= most:
        allowed = [f"{math.ceil(slack * side / MM) + 1} mm" for side in size]
        way_out = "; or ".join([*ways, 'allow ["{}", "{}"]'.format(*allowed)])
        raise SpecError("board.max_size", f"the board would be {sides} mm", way_out, {"board.max_size": allowed})
    pins = [name for name in spec.dimensions if problem.dimensions[name].value > most / 4]
    key = f"dimensions.{pins[0]}" if pins else "center" if spec.cutoff is None else "cutoff"
    cause = f"the board would be {sides} mm, and {spec.board.fab} makes at most {most / MM:g} mm"
    raise SpecError(key, cause, "unpin it" if pins else "; or ".join(ways))


def _ways_out(spec: Spec, topology: Topology, limit: tuple[float, float]) -> list[str]:
    """Return the advice to use the first other laminate, and the first other topology, whose seed fits."""
    free = spec.updated({"microstrip": None, "dimensions": None, "housing.lid": None})
    unset = {f"board.{key}": None for key in LAMINATE_KEYS}
    laminates = (
        name
        for name in presets.substrates()
        if name != spec.board.substrate and _would_fit(free.updated(unset | {"board.substrate": name}), topology, limit)
    )
    others = (
        other.name
        for other in TOPOLOGIES
        if other.kind == topology.kind
        and other is not topology
        and _would_fit(free.updated({"topology": other.name}), other, limit)
    )

    def first(key: str, names: Iterator[str]) -> list[str]:
        return [f'use {key} = "{name}"'] if (name := next(names, None)) else []

    return first("board.substrate", laminates) + first("topology", others)


def _would_fit(spec: Spec, topology: Topology, limit: tuple[float, float]) -> bool:
    """Return whether the seed of this spec, grown as much as a fit may grow it, fits the limit."""
    try:
        spec = resolve_defaults(spec, topology)
        target = topology.target(spec, topology.kind, spec.order or topology.orders[0])
        problem = make_problem(next(iter(topology.options(spec, target))), topology, target)
        layout = require_shape(problem.shape(problem.start), Layout)
    except SpecError:
        return False
    return fits_within(board_size(spec, layout, SEED_GROWTH), limit)
