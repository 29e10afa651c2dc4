"""Drift with temperature, as a further variation of a built filter. It is built and tuned at room temperature.

Every coefficient is linear, and comes from spec/data/drift.toml. A conductor's surface resistance rises with the square
root of its resistivity.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from cadgen.design.family import Variation
from cadgen.shapes.shape import Shape
from cadgen.spec.model import Spec
from cadgen.spec.presets import read_presets

ROOM = 23.0  # degrees Celsius, at which laminates and parts are specified


def temperature_rises(spec: Spec) -> tuple[float, ...]:
    """Return how far each end of the spec's range lies above room temperature, in kelvin. It is empty without one."""
    return tuple(end - ROOM for end in spec.temperature or ())


def temperature_variation(spec: Spec, warm: Callable[[Any, float], Shape]) -> tuple[Variation, ...]:
    """Return the variation that warms a shape by so many kelvin, or none if the spec stays at room temperature."""
    farthest = max(map(abs, temperature_rises(spec)), default=0.0)
    variation = Variation(name="temperature", about="the temperature", tolerance=farthest, unit="K", apply=warm)
    return (variation,) if farthest else ()


@cache
def coefficients(table: str) -> Mapping[str, float]:
    """Return one table of drift.toml in 1/K. A laminate that it does not list has FR-4's."""
    tables = read_presets("drift")
    return {key: 1e-6 * ppm for key, ppm in tables.get(table, tables["FR-4"]).items() if key != "source"}


def resistivity_ratio(kelvin: float) -> float:
    """Return the factor by which a metal's resistivity grows when it is warmed by so many kelvin."""
    return max(1 + coefficients("metal")["resistivity"] * kelvin, 0.05)
