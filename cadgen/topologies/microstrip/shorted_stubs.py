"""What the stub high-pass and the stub band-pass share: a symmetric row of shorted stubs, with an equal-ripple band."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cadgen.shapes.arrays import Reals
from cadgen.shapes.layout import Layout
from cadgen.spec.model import Spec
from cadgen.synthesis.commensurate import CommensurateTarget
from cadgen.synthesis.ideal_lines import Element, input_state, minimise
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.topologies.base import Dimensions, Values
from cadgen.topologies.microstrip.choices import RIPPLE_SHARE
from cadgen.topologies.microstrip.medium import MicrostripMedium
from cadgen.topologies.microstrip.rows import number_dimensions, numbered_values
from cadgen.topologies.microstrip.sketch import LayoutSketch
from cadgen.topologies.microstrip.stub_rows import (
    NAMES,
    Strip,
    draw_row,
    impedance_range,
    strip_dimensions,
    strips_of,
    stub_drill,
)
from cadgen.topologies.microstrip.through_line import ThroughLine

PREFERRED = {Element.SHORTED_STUB: 1.0, Element.LINE: 1.2}  # impedances over the ports', where the response is free
PREFERENCE = 0.03  # the weight of that, against an error of one ripple's height


def commensurate_target(spec: Spec, kind: Kind, order: int, ratio: float | None = None) -> CommensurateTarget:
    """Return the target of a stub filter. `ratio` is the end of a high-pass's ripple band over its cutoff."""
    plain = target_for(spec, kind, order)
    target = CommensurateTarget(**vars(replace(plain, ladder=False)), ratio=ratio)
    low, high = target.frequency(np.array([-1, 1]) * RIPPLE_SHARE).tolist()
    return replace(target, passbands=((low, high),)) if target.half_power_edges else target


def stub_row(stubs: int, necks: bool) -> tuple[Element, ...]:
    """Return so many shorted stubs with a line between each two, and with `necks` one more line at either end."""
    row = (Element.LINE, Element.SHORTED_STUB) * stubs + (Element.LINE,)
    return row if necks else row[1:-1]


@lru_cache(maxsize=32)  # every number of folds and every clearance asks for the same ones
def equal_ripple_impedances(
    target: Target, row: tuple[Element, ...], angles: tuple[float, ...], limits: tuple[float, float]
) -> tuple[list[float], float]:
    """Return the impedances within `limits` that give a symmetric row the target's response, and the error left.

    `angles` hold in the middle of the band. The error is the rms of S11 / S21, in heights of its ripple. A row with
    more lines and stubs than its order needs has many solutions, and the one nearest to `PREFERRED` is taken.
    """
    omega = np.cos(np.linspace(0, math.pi / 2, 2 * target.order + 1))
    ratio = target.frequency(-omega) / target.frequency(np.zeros(1))
    ripple = math.sqrt(10 ** (target.ripple_db / 10) - 1)
    mirror = [min(index, len(row) - 1 - index) for index in range(len(row))]
    preferred = np.array([PREFERRED[each] for each in row[: max(mirror) + 1]])

    def residuals(impedances: Reals) -> Reals:
        voltage, current = input_state(row, impedances[:, mirror], np.array([angles]), ratio)
        wanted = np.cos(target.order * np.arccos(omega))
        error = ((voltage - current).imag / 2 / ripple - wanted) / math.sqrt(len(omega))
        return np.hstack([error, PREFERENCE * np.log(impedances / preferred)])

    least, most = (np.full(len(preferred), each) for each in limits)
    found, _ = minimise(residuals, preferred, least, most, steps=100)
    return found[mirror].tolist(), float(np.linalg.norm(residuals(found[None])[0, : len(omega)]))


def row_dimensions(
    spec: Spec, target: Target, row: tuple[Element, ...], angles: Sequence[float]
) -> tuple[Dimensions, float]:
    """Return the dimensions of a symmetric row with these angles, and the error of `equal_ripple_impedances`."""
    medium = MicrostripMedium(spec, float(target.frequency(np.zeros(1))[0]))
    impedances, error = equal_ripple_impedances(target, row, tuple(angles), impedance_range(medium))
    drill = stub_drill(medium)
    strips, found = strips_of(medium, row, impedances, angles, drill.value), {"drill": drill}
    if row[0] is Element.LINE:
        found["neck"], found["neck_width"] = strip_dimensions(medium, strips[0], "both necks", drill.value)
        strips = strips[1:-1]
    for element in (Element.SHORTED_STUB, Element.LINE):
        length, width = NAMES[element]
        own = [strip for strip in strips if strip.element is element]
        pairs = [strip_dimensions(medium, strip, f"{length} {n}", drill.value) for n, strip in enumerate(own, 1)]
        found |= number_dimensions(length, [pair[0] for pair in pairs], target)
        found |= number_dimensions(width, [pair[1] for pair in pairs], target)
    return found, error


def draw_stubs(values: Values, spec: Spec, count: int) -> Layout:
    """Draw `count` shorted stubs with the lines between them, and the necks if the dimensions have any."""

    def strips(element: Element, count: int) -> list[Strip]:
        lengths, widths = (numbered_values(values, name, count) for name in NAMES[element])
        return [Strip(element, *size) for size in zip(widths, lengths, strict=True)]

    stubs, lines = strips(Element.SHORTED_STUB, count), strips(Element.LINE, count - 1)
    necks = [Strip(Element.LINE, values["neck_width"], values["neck"])] if "neck" in values else []
    inner = [strip for pair in zip(stubs, lines, strict=False) for strip in pair]
    spine = ThroughLine(LayoutSketch(spec))
    draw_row(spine, [*necks, *inner, stubs[-1], *necks], values["drill"])
    return spine.sketch.finish_layout((0.0, 0.0), (spine.x, 0.0))
