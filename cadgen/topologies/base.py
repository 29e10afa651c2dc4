"""The interface of a topology, and the dimensions that define one filter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from operator import methodcaller
from typing import Any, Literal

from cadgen.shapes.arrays import Complexes, Reals
from cadgen.shapes.shape import Shape
from cadgen.spec.model import Spec
from cadgen.synthesis.needs import Needs, textbook_needs
from cadgen.synthesis.target import Kind, Target, target_for
from cadgen.synthesis.zeros import Sides

Values = Mapping[str, float]


class Role(Enum):
    """What a dimension does in its filter, for code that treats some dimensions differently from others."""

    GAP = auto()  # the clear distance between two conductors, which has to stand the voltage between them
    RESONATOR_LENGTH = auto()  # sets a resonator's frequency as it is made: its length, or a helix's turns
    SCREW = auto()  # the depth of a tuning screw, which is set after the filter is built
    TRIMMER = auto()  # the capacitance of a trimmer, which is set after the filter is built
    OTHER = auto()  # anything else: a width, a tap, a centre-to-centre spacing, a part's value


@dataclass(frozen=True)
class Dimension:
    """One number that defines a filter: a length, or a part's value."""

    value: float
    low: float  # `low` to `high` is the range that can be made; it binds both the fit and a pinned value
    high: float
    about: str  # a few words for the report
    unit: str = "m"  # a key of `units.BY_SI_UNIT`
    free: bool = True  # whether the fit may move it
    grid: float = 0.0  # the fitted value is rounded to a multiple of this
    choices: tuple[float, ...] = ()  # or to one of these stock values, after which the others are fitted again
    floor: str = ""  # what sets `low`, for messages: "the finest gap that jlcpcb etches"
    role: Role = Role.OTHER
    resonator: int | None = None  # the resonator, counted from 1, that a length, screw or trimmer belongs to

    @property
    def is_tuner(self) -> bool:
        """Whether the builder sets this dimension on the finished filter."""
        return self.role in (Role.SCREW, Role.TRIMMER)

    def on_grid(self, value: float) -> float:
        """Return the multiple of the grid that is nearest to `value` and lies within the limits."""
        if not self.grid:
            return value
        least, most = math.ceil(self.low / self.grid - 1e-6), math.floor(self.high / self.grid + 1e-6)
        return float(f"{min(max(round(value / self.grid), least), most) * self.grid:.12g}")


Dimensions = Mapping[str, Dimension]


@dataclass(frozen=True, kw_only=True)
class PlanningFacts:
    """What is known of a topology before any fit, by which it is ruled out or planned for a need."""

    drawn_to: Literal["prototype", "pass band", "stop band", "crossover", "limits"] = "prototype"
    """What its `center` and `bandwidth`, or its `cutoff`, describe. One fitted straight to the limits has none."""
    automatic: bool = True  # whether it may be chosen for a spec that names no topology
    needs_refining: bool = False  # whether the fast model can misjudge its match, so that it is chosen only to refine
    resonator_wavelengths: float = 0.0  # the length of line that each order takes; 0 for lumped parts and helices
    breadth: float = 0.0  # the least width of board that a resonator takes, as a share of its length
    spurious: tuple[float, ...] = ()  # its spurious pass bands, as multiples of the centre
    tilt: float = 0.0  # each coupling goes with this power of the frequency: 1 for a capacitor, -1 for an inductor
    commensurate: bool = False  # whether it is a row of shorted stubs and lines, whose response repeats in frequency
    widest: float = math.inf  # the widest fractional band for which it is chosen without being named


def _as_given(spec: Spec, target: Target) -> Iterable[Spec]:
    """Offer the spec itself as the only option, for a topology that leaves no choice open."""
    return (spec,)


@dataclass(frozen=True, kw_only=True)
class Topology:
    """One way of building a filter: three pure functions, and the range of specs that they accept.

    `seed` computes first dimensions from closed forms, `shape` turns dimensions into geometry or a circuit, and
    `response` computes a shape's S-parameters [frequency, port, port]. Each of them refuses what cannot be built with a
    `SpecError`.
    """

    name: str
    summary: str
    family: str  # the package under `cadgen.design` that fits and assesses this kind of shape
    kind: Kind
    orders: range
    responses: tuple[str, ...] = ("chebyshev", "butterworth", "bessel")  # the first is the default
    housings: tuple[str, ...]  # the first is the default
    tables: tuple[str, ...]  # the family tables of the spec that it reads
    frequencies: tuple[float, float]  # of the centre or cutoff; a spec outside is refused
    bandwidths: tuple[float, float] | None = None  # fractional; a spec outside is refused
    zero_sides: tuple[Sides, ...] = ((),)  # where its cross couplings can put transmission zeros
    zero_housings: tuple[str, ...] = ()  # the housings that it can then have, if not all
    example: str  # the keys of a starter spec, as commented TOML
    ports: int = 2
    matched_ports: tuple[int, ...] = (0, 1)  # those at which a need's return loss holds, counted from 0
    planning: PlanningFacts = PlanningFacts()
    seed: Callable[[Spec, Target], Dimensions]
    shape: Callable[[Values, Spec], Shape]
    response: Callable[[Any, Reals, Spec], Complexes]
    undamped: Callable[[Any], Shape] = methodcaller("lossless")  # removes loss, for the fit to the prototype
    target: Callable[[Spec, Kind, int], Target] = target_for
    """Gives the prototype of an order, scaled to the spec's band."""
    needs: Callable[[Spec, Target], Needs] = textbook_needs
    """Gives the limits that the spec's textbook keys put on a filter of this topology."""
    options: Callable[[Spec, Target], Iterable[Spec]] = _as_given
    """Yields the spec with its open choices filled in, best first. The first variant that meets it is taken."""
    first_order: Callable[[Spec, Topology], int] | None = None  # the first order to try, if not the lowest
    options_reject: bool = False  # whether a missed rejection or insertion loss is a reason to try the next option
