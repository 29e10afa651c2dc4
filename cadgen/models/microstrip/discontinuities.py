"""Equivalent circuits of microstrip discontinuities: the open end, step, bend, tee and via.

Each gives what the discontinuity adds to strips that simply meet at their centre lines. All but the open end come from
`discontinuities.json`, which tools/joint_tables.py makes from a static field solution of each one alone. For the copper
between the plain strips, the tables hold an inductance l for each arm, in units of mu0 h, and a capacitance c, as a
share of what the strips have up to half a height beyond the junction. That share hardly depends on thickness or mask.
With L' and C' of a strip per metre, and its length d inside the junction,

    L = mu0 h l - L' d for each arm, and C = sum over the arms of C' (c (d + h / 2) - d).

All units are SI. The tables cover W/h from 0.1 to 48 (vias: 0.2 to 24; tees: to 12, with a branch to 24), and er 2.2
and 10, between and beyond which c is linear in 1 / (er + 1). They hold while the discontinuity is small against the
wavelength.
"""

from __future__ import annotations

import json
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np

from cadgen.models.cross_section import static_line_constants
from cadgen.models.microstrip.graph import RunEnd
from cadgen.shapes.arrays import Reals
from cadgen.shapes.stackup import Stackup
from cadgen.spec.constants import C0, EPS0, MU0


@dataclass(frozen=True)
class StripConstants:
    """The static impedance (ohm) and effective permittivity of a lone strip, and its L (H/m) and C (F/m)."""

    impedance: float
    eeff: float

    @property
    def inductance(self) -> float:
        return self.impedance * math.sqrt(self.eeff) / C0

    @property
    def capacitance(self) -> float:
        return math.sqrt(self.eeff) / (self.impedance * C0)


@dataclass(frozen=True)
class EquivalentCircuit:
    """A discontinuity as a star of inductances (H), one in each arm, and a capacitance (F) to ground.

    Any may be negative.
    """

    inductances: tuple[float, ...]
    capacitance: float


@lru_cache(maxsize=1024)
def strip(stackup: Stackup, width: float) -> StripConstants:
    return StripConstants(*static_line_constants(stackup, width))


@lru_cache(maxsize=256)
def open_end(stackup: Stackup, width: float) -> float:
    """Return the length (m) by which an open strip acts longer.

    Kirschning, Jansen and Koster, Electronics Letters 17(3), 1981.
    """
    u, er, eeff = width / stackup.height, stackup.er, strip(stackup, width).eeff
    x1 = 0.434907 * (eeff**0.81 + 0.26) / (eeff**0.81 - 0.189) * (u**0.8544 + 0.236) / (u**0.8544 + 0.87)
    x2 = 1 + u**0.371 / (2.358 * er + 1)
    x3 = 1 + 0.5274 * math.atan(0.084 * u ** (1.9413 / x2)) / eeff**0.9236
    x4 = 1 + 0.0377 * math.atan(0.067 * u**1.456) * (6 - 5 * math.exp(0.036 * (1 - er)))
    x5 = 1 - 0.218 * math.exp(-7.5 * u)
    return stackup.height * x1 * x3 * x5 / x4


@lru_cache(maxsize=256)
def via_inductance(stackup: Stackup, drill: float, width: float) -> float:
    """Return the inductance (H) of a via at the end of a strip, measured from the via's middle."""
    return MU0 * stackup.height * float(_interpolate_table("via", width / stackup.height, width / drill)[0])


def equivalent_circuit(stackup: Stackup, arms: Sequence[RunEnd]) -> EquivalentCircuit:
    """Return the equivalent circuit of the step, bend or tee at which these arms meet."""
    if len(arms) == 2:
        return _step_or_bend(stackup, arms[0].axis == arms[1].axis, arms[0].width, arms[1].width)
    if len(arms) != 3:
        raise ValueError(f"a joint of {len(arms)} strips has no model")
    side = next(index for index, arm in enumerate(arms) if sum(other.axis == arm.axis for other in arms) == 1)
    order = [*sorted({0, 1, 2} - {side}, key=lambda index: -arms[index].width), side]
    tee = _tee(stackup, *(arms[index].width for index in order))
    return EquivalentCircuit(tuple(tee.inductances[order.index(index)] for index in range(3)), tee.capacitance)


def patch_fringe(stackup: Stackup, width: float, length: float) -> float:
    """Return the share of a step's capacitance that is left at the end of a wide strip this short, and under the lid.

    The two ends of a patch fringe like the two edges of a strip that is as wide as the patch is long.
    """

    def fringe(stackup: Stackup, width: float) -> float:
        """Return a strip's capacitance (F/m) beyond that of parallel plates."""
        plates = stackup.er / stackup.height + (1 / stackup.lid if stackup.lid else 0.0)
        return strip(stackup, width).capacitance - EPS0 * plates * width

    return fringe(stackup, min(width, length)) / fringe(replace(stackup, lid=None), width)


def short_patch(stackup: Stackup, width: float, length: float, beside: tuple[float, float]) -> Reals:
    """Return the inductances [end, end] (H) to add to a wide strip that is too short for its current to spread.

    In the parallel-plate picture a step excites evanescent modes. The table lets them die away undisturbed. Between two
    steps each one is a short line below cut-off instead. `beside` holds the widths of the narrow strips at the two
    ends.
    """
    plates = [1 / strip(stackup, each).inductance for each in (width, *beside)]
    orders = np.arange(1, 5)[:, None, None]
    decay = np.minimum(math.tau * orders * length / (MU0 * stackup.height * plates[0]), 30)
    excited = np.sinc(orders * np.array(plates[1:]) / plates[0])
    line = np.where(np.eye(2, dtype=bool), 1 / np.tanh(decay) - 1, 1 / np.sinh(decay))
    return MU0 * stackup.height / math.pi * (line * excited * excited.transpose(0, 2, 1) / orders).sum(axis=0)


@lru_cache(maxsize=256)
def _step_or_bend(stackup: Stackup, in_line: bool, first: float, second: float) -> EquivalentCircuit:
    """Return the equivalent circuit of a step (if the strips are `in_line`) or of a bend, between these two widths."""
    narrow, wide = sorted(_thin_equivalent_width(stackup, width) for width in (first, second))
    if in_line:
        half, *shares = _interpolate_table("step", wide, wide / narrow).tolist()
        return _deembed_strips(stackup, (first, second), (0.0, 0.0), (half, half), shares)
    half, *shares = _interpolate_table("bend", math.sqrt(narrow * wide)).tolist()
    return _deembed_strips(stackup, (first, second), (second / 2, first / 2), (half, half), shares)


@lru_cache(maxsize=256)
def _tee(stackup: Stackup, wide: float, narrow: float, branch: float) -> EquivalentCircuit:
    """Return the equivalent circuit of a tee whose through line has the widths `wide` and `narrow`."""
    first, second, third = (_thin_equivalent_width(stackup, width) for width in (wide, narrow, branch))
    row = _interpolate_table("tee", first, first / second, third).tolist()
    return _deembed_strips(stackup, (wide, narrow, branch), (branch / 2, branch / 2, wide / 2), row[:3], row[3:])


def _thin_equivalent_width(stackup: Stackup, width: float) -> float:
    """Return the width, in heights, of the thin strip with the same inductance (Hammerstad and Jensen, IEEE MTT-S,
    1980).
    """
    u, t = width / stackup.height, stackup.copper / stackup.height
    return u + t / math.pi * math.log1p(4 * math.e / t * math.tanh(math.sqrt(6.517 * u)) ** 2) if t else u


def _deembed_strips(
    stackup: Stackup, widths: Sequence[float], inside: Sequence[float], star: Sequence[float], shares: Sequence[float]
) -> EquivalentCircuit:
    """Scale a table's row to SI units, and de-embed the lengths of strip that the network has `inside` the junction."""
    h, uncovered = stackup.height, replace(stackup, lid=None)
    lines = [(strip(uncovered, width), length) for width, length in zip(widths, inside, strict=True)]
    low, high = (1 / (er + 1) for er in _tables()["permittivities"])
    share = shares[0] + (shares[1] - shares[0]) * (1 / (stackup.er + 1) - low) / (high - low)
    running = [  # up to the edges of the thin strips that stand for ours
        line.inductance * h * _thin_equivalent_width(stackup, 2 * length) / 2 for line, length in lines
    ]
    return EquivalentCircuit(
        tuple(MU0 * h * own - less for own, less in zip(star, running, strict=True)),
        sum(line.capacitance * (share * (length + h / 2) - length) for line, length in lines),
    )


@cache
def _tables() -> dict[str, Any]:
    tables = json.loads(files(__package__).joinpath("discontinuities.json").read_text(encoding="utf-8"))
    for table in tables.values():
        if isinstance(table, dict):
            table["rows"] = np.reshape(table["rows"], (*map(len, table["axes"]), -1))
            table["knots"] = [np.log(axis).tolist() for axis in table["axes"]]
    return dict(tables)


def _interpolate_table(name: str, *point: float) -> Reals:
    """Interpolate a table by cubics in the logarithms, through the nearest four entries.

    Beyond the table its edge holds.
    """
    table = _tables()[name]
    rows: Reals = table["rows"]
    for knots, value in zip(table["knots"], point, strict=True):
        at = min(max(math.log(value), knots[0]), knots[-1])
        first = min(max(bisect_left(knots, at) - 2, 0), len(knots) - 4)
        near = knots[first : first + 4]
        weights = [math.prod((at - other) / (own - other) for other in near if other != own) for own in near]
        rows = (weights @ rows[first : first + 4].reshape(4, -1)).reshape(rows.shape[1:])
    return rows
