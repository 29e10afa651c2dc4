"""What a design would do with one of its dimensions, or its laminate, a little different and all else the same."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cadgen.design.evaluation import evaluate, problem_of
from cadgen.design.family import Variation, family_of
from cadgen.design.result import Design
from cadgen.shapes.layout import Layout
from cadgen.shapes.shape import Shape
from cadgen.spec import units
from cadgen.spec.errors import SpecError
from cadgen.spec.model import Spec
from cadgen.topologies.base import Dimension, Role, Values

REACH, RESONATOR_REACH = 0.4, 0.08  # how far a slider moves a dimension to either side, as a share of its value
TOLERANCES = 4  # and how many tolerances it moves the laminate
STEPS = 400  # over the whole slider, at least


def sliders(design: Design) -> list[dict[str, Any]]:
    """Return the name, value and range of all that can be dragged. `scale` is the size of its `unit` in SI units."""
    dimensions = [_dimension_slider(name, each) for name, each in design.dimensions.items() if _can_slide(each)]
    return [*dimensions, *(_variation_slider(design, each) for each in _laminate_variations(design))]


def move_sliders(design: Design, positions: Mapping[str, float]) -> Design:
    """Return the design with these sliders moved, judged on the fast model and without a new fit."""
    known = {each["name"]: each for each in sliders(design)}
    moved = {}
    for name, position in positions.items():
        slider = known.get(name)
        if slider is None or not slider["low"] - slider["step"] <= position <= slider["high"] + slider["step"]:
            raise SpecError(name[:60], "that is beyond its slider", "reset the sliders")
        moved[name] = position * slider["scale"]
    problem = problem_of(design)
    deviations = [
        (each, moved[each.name] / nominal - 1 if (nominal := _nominal(design, each)) else moved[each.name])
        for each in _laminate_variations(design)
        if each.name in moved
    ]

    def shape_as_made(values: Values, spec: Spec) -> Shape:
        shape = problem.shape(values)
        for variation, deviation in deviations:
            shape = variation.apply(shape, deviation)
        return shape

    values = {name: moved.get(name, value) for name, value in design.values.items()}
    return evaluate(replace(problem, topology=replace(problem.topology, shape=shape_as_made)), values)


def _can_slide(dimension: Dimension) -> bool:
    """Return whether a dimension takes any value in a range, and not only stock sizes or whole numbers."""
    return dimension.low < dimension.high and dimension.value > 0 and not dimension.choices and dimension.grid < 1


def _laminate_variations(design: Design) -> Iterator[Variation]:
    """Yield the ways in which the whole of a printed filter can come out differently, such as its permittivity."""
    family = family_of(design.spec.topology)
    for each in family.variations(design) if family.printed else ():
        if each.tolerance and not each.local and not each.adjuster:
            yield replace(each, name=f"{each.name}_error") if each.name in design.dimensions else each


def _nominal(design: Design, variation: Variation) -> float:
    """Return the figure of the stack-up that a variation scales, or 0 if it is an offset."""
    return getattr(design.shape.stackup, variation.name, 0.0) if isinstance(design.shape, Layout) else 0.0


def _dimension_slider(name: str, dimension: Dimension) -> dict[str, Any]:
    value = dimension.value
    reach = value * (RESONATOR_REACH if dimension.role is Role.RESONATOR_LENGTH else REACH)
    span = max(dimension.low, value - reach), min(dimension.high, value + reach)
    return _slider(name, dimension.about, value, span, units.BY_SI_UNIT[dimension.unit]) | {"pin": f"dimensions.{name}"}


def _variation_slider(design: Design, variation: Variation) -> dict[str, Any]:
    nominal, reach = _nominal(design, variation), min(TOLERANCES * variation.tolerance, 0.9)
    if not nominal:
        quantity = units.FRACTION if variation.unit == "%" else units.FOIL
        return _slider(variation.name, variation.about, 0.0, (-reach, reach), quantity)
    quantity = units.LENGTH if variation.name == "height" else units.NUMBER
    least = 1.0 if variation.name == "er" else 0.0
    span = max(nominal * (1 - reach), least), nominal * (1 + reach)
    return _slider(variation.name, variation.about, nominal, span, quantity)


def _slider(name: str, about: str, value: float, span: tuple[float, float], quantity: units.Quantity) -> dict[str, Any]:
    """Describe a slider in the unit in which its value is printed. Its step is a power of ten."""
    unit = units.show(value or span[1], quantity).partition(" ")[2]
    scale = float(quantity.units.get(unit, 1))
    digits = max(0, -math.floor(math.log10((span[1] - span[0]) / scale / STEPS)))
    step = 10.0**-digits
    return {
        "name": name,
        "about": about,
        "unit": unit,
        "scale": scale,
        "digits": digits,
        "step": step,
        "value": round(value / scale, digits),
        "low": round(math.ceil(span[0] / scale / step - 1e-6) * step, digits),
        "high": round(math.floor(span[1] / scale / step + 1e-6) * step, digits),
    }
